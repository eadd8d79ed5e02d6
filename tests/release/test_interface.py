"""All that each release offered is still offered. Additions are welcome."""

import functools
import inspect
import tomllib

import pytest
import tomli_w
from release import interface, runs
from release.interface import RELEASES, STORED, released

from skrei.data import InputError, load_stock
from skrei.inference import advise, compare, fit, load_fit, mesh_scenarios
from skrei.models import build_model


def parameters(text):
    """The parameters of arguments as `interface.arguments` writes them."""
    return inspect.signature(eval(f"lambda {text[1:-1].replace('=', '=0')}: 0")).parameters


def keeps(old, new):
    """Whether each call that suits the ``old`` arguments means the same with the ``new``."""
    old, new = parameters(old), parameters(new)
    for place, (name, was) in enumerate(old.items()):
        if was.kind in (was.VAR_POSITIONAL, was.VAR_KEYWORD):
            if was.kind not in [one.kind for one in new.values()]:
                return False
        elif (
            name not in new
            or new[name].kind not in (was.kind, was.POSITIONAL_OR_KEYWORD)
            or (was.kind != was.KEYWORD_ONLY and list(new).index(name) != place)
            or (was.default is not was.empty and new[name].default is was.empty)
        ):
            return False
    return all(
        one.default is not one.empty or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        for name, one in new.items()
        if name not in old
    )


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("(a, b=, *, c=, **rest)", True),
        ("(a=, b=, d=, c=, *, e=, **others)", True),
        ("(a, d=, b=, *, c=, **rest)", False),
        ("(x, b=, *, c=, **rest)", False),
        ("(a, b, *, c=, **rest)", False),
        ("(a, *, b=, c=, **rest)", False),
        ("(a, /, b=, *, c=, **rest)", False),
        ("(a, b=, *, c=, d, **rest)", False),
        ("(a, b=, *, c=)", False),
    ],
)
def test_what_counts_as_keeping_the_arguments(new, kept):
    assert keeps("(a, b=, *, c=, **rest)", new) == kept


def each(record):
    """Run a test on every key of one record, for each release."""
    cases = [(release, key) for release in RELEASES for key in released(release, record)]
    return pytest.mark.parametrize(("release", "key"), cases, indirect=["release"])


@each("names")
def test_names_and_arguments(release, key):
    old, new = released(release, "names")[key], interface.names(key)
    assert sorted(old.keys() - new.keys()) == []
    changed = [
        f"{name}{was} is now {new[name]}"
        for name, was in old.items()
        if was and not (new[name] and keeps(was, new[name]))
    ]
    assert changed == []


@each("commands")
def test_commands_and_flags(release, key):
    old, new = released(release, "commands")[key], interface.commands()[key]
    assert {flag: new["flags"].get(flag) for flag in old["flags"]} == old["flags"]
    assert set(new["required"]) <= set(old["required"])
    assert len(new["arguments"]) >= len(old["arguments"])
    assert new["arguments"].count("required") <= old["arguments"].count("required")


@each("settings")
def test_settings_keys(release, key, inputs, tmp_path):
    """A key is known if what is refused is its value, and not the key itself."""
    table, known = key, released(release, "settings")[key]
    stored = functools.cache(lambda: load_fit(inputs / "fleets.nc"))
    users = {
        "sampler": lambda stock: fit(stored().model, **stock.settings["sampler"]),
        "advice": lambda stock: advise(stored(), **stock.settings["advice"]),
        "mesh": lambda stock: mesh_scenarios(stored(), **stock.settings["mesh"]),
        "compare": compare,
    }

    def complaint(key):
        content = {key: {"files": "absent.csv", "biology": [0.5] * 9}.get(table, [["?"]])}
        if table == "growth":
            content = {"l_infinity": 80, "k": 0.3} | content
        for part in reversed(table.split(".") if table else []):
            content = {part: content}
        (tmp_path / "over.toml").write_text(tomli_w.dumps(content))
        with pytest.raises(InputError) as caught:
            stock = load_stock(STORED / release / "defaults", config=tmp_path / "over.toml")
            users.get(table, build_model)(stock)
        return str(caught.value)

    assert "unknown key" in complaint("invented")
    assert [key for key in known if "unknown key" in complaint(key)] == []


@pytest.fixture(scope="module")
def outputs():
    return {}


@pytest.mark.usefixtures("among_inputs")
@pytest.mark.parametrize(
    ("release", "line"),
    [
        pytest.param(release, line, marks=[pytest.mark.validation] * (line in runs.SLOW))
        for release in RELEASES
        for line in released(release, "output")
    ],
    indirect=["release"],
)
def test_files_columns_and_json_keys(release, line, outputs, tmp_path):
    # The releases' inputs differ in their stored fits alone, so other commands are run once.
    key = line, release if ".nc " in line else None
    if key not in outputs:
        outputs[key] = interface.output(line, tmp_path)
    assert interface.lost(released(release, "output")[line], outputs[key]) == []


def test_the_stock_toml_that_init_wrote_opens(release):
    assert tomllib.loads((STORED / release / "init.toml").read_text())["data"] == "arctic-cod"
    assert load_stock(STORED / release / "init.toml") == load_stock("arctic-cod")
