"""Rules of the package's structure that import-linter does not hold."""

import ast
import graphlib
from pathlib import Path

import pytest

from skrei import inference, models
from skrei.models._presets import PRESETS

ROOT = Path(__file__).parents[1]
MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for folder in ("data", "models", "inference", "reports", "cli")
    for path in (ROOT / folder).rglob("*.py")
}


def imported(name, tree):
    """The modules that this one imports as it runs, at its top or inside a function."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = name[: -node.level] + tuple(node.module.split(".") if node.module else ())
            for alias in node.names:
                places = ((*base, alias.name), base, (*base, "__init__"))
                yield from [place for place in places if place in MODULES][:1]
        elif not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)):
            yield from imported(name, node)


def test_there_is_no_circle_of_imports():
    graph = {name: set(imported(name, tree)) - {name} for name, tree in MODULES.items()}
    assert ("data", "_parts", "_contents") in graph["data", "_stock"]
    graphlib.TopologicalSorter(graph).prepare()


def test_only_the_observations_know_their_kinds():
    """The other kinds share their names with tables and columns, so comparisons are searched."""
    kinds = {"catch_at_age", "landings", "apparent_mortality", "index", "tag_recaptures"}
    branches = [
        f"{'/'.join(name)}: {ast.unparse(node)}"
        for name, tree in MODULES.items()
        if name[:2] != ("models", "observations")
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare | ast.Match)
        and "kind" in ast.unparse(node)
        and any(isinstance(one, ast.Constant) and one.value in kinds for one in ast.walk(node))
    ]
    assert branches == []


def test_only_the_presets_know_the_releases():
    """The record of a fit also says which release's defaults a file of format 1 has."""
    naming = [
        "/".join(name)
        for name, tree in MODULES.items()
        if any(isinstance(one, ast.Constant) and one.value in PRESETS for one in ast.walk(tree))
    ]
    assert sorted(naming) == ["inference/_record", "models/_presets"]


@pytest.mark.parametrize(
    ("package", "name"),
    [(models, "Model"), (inference, "Sampler"), (inference, "Advice"), (inference, "Mesh")],
)
def test_the_typed_keywords_are_the_settings(package, name):
    keywords, settings = (getattr(package, name + part) for part in ("Options", "Settings"))
    assert set(keywords.__annotations__) == set(settings.model_fields)
