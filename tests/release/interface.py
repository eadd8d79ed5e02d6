"""Describe the installed skrei's names, arguments, commands and output, as plain data."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import lzma
import shlex
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import typer

from skrei.cli import main

STORED = Path(__file__).parent
# Each release's commit, and the value of ``defaults`` that gives its model and advice.
RELEASES = {"ddc64db": "0.1", "a68adc3": "0.2"}
FITS = ("defaults", "options", "fleets", "production")
PACKAGES = (
    "skrei.data",
    "skrei.models",
    "skrei.models.classical",
    "skrei.models.deterministic",
    "skrei.models.observations",
    "skrei.models.processes",
    "skrei.inference",
    "skrei.inference.classical",
    "skrei.reports",
)
# Their constructors take private objects, so no user can call them.
_MADE_BY_SKREI = ("Fit", "Model")


def released(release, name):
    return json.loads((STORED / release / f"{name}.json").read_text())


def unpack(release, name, folder):
    """Write a stored fit's file, byte for byte as the release wrote it."""
    path = Path(folder, f"{name}.nc")
    path.write_bytes(lzma.decompress((STORED / release / f"{name}.nc.xz").read_bytes()))
    return path


def arguments(function):
    """The arguments as Python writes them, with ``=`` after an optional one and no default."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return None
    plain = [
        one.replace(annotation=one.empty, default=one.empty if one.default is one.empty else ...)
        for one in signature.parameters.values()
        if one.name != "self"
    ]
    return str(inspect.Signature(plain)).replace("Ellipsis", "")


def names(package):
    """Each public name and member, with its arguments; None for one that is not called."""
    module, found = importlib.import_module(package), {}
    for name in module.__all__:
        value = getattr(module, name)
        own = inspect.isclass(value) and value.__module__.startswith("skrei.")
        called = inspect.isroutine(value) or (own and name not in _MADE_BY_SKREI)
        found[name] = arguments(value) if called else None
        if own:
            found |= {f"{name}.{member}": text for member, text in _members(value).items()}
    return found


def _members(kind):
    found = dict.fromkeys(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for base in kind.__mro__:
        if base.__module__.startswith("skrei."):
            for name in {*vars(base), *inspect.get_annotations(base)}:
                if name == "__call__" or not name.startswith(("_", "model_")):
                    value = getattr(kind, name, None)
                    method = inspect.isroutine(value) and callable(value)
                    found[name] = arguments(value) if method else None
    return {name: found[name] for name in sorted(found) if name[0] != "_" or name == "__call__"}


def commands():
    """For each command, how many arguments it takes, and what each flag takes."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        main()
    found = {}
    for name, command in typer.main.get_command(call.call_args.args[0]).commands.items():
        own = found[name] = {"arguments": [], "flags": {}, "required": []}
        for one in command.params:
            if one.param_type_name == "argument":
                own["arguments"].append("required" if one.required else "optional")
                continue
            takes = "nothing" if one.is_flag else "values" if one.multiple else "a value"
            own["flags"] |= dict.fromkeys([*one.opts, *one.secondary_opts], takes)
            own["required"] += one.opts if one.required else []
    return found


def run(line):
    """Run a command in this process, and return what it printed."""
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["skrei", *shlex.split(line)]),
        contextlib.redirect_stdout(printed),
    ):
        try:
            main()
        except SystemExit as stop:
            # Fits with so few draws do not converge, but their results are written.
            assert stop.code in (0, 3), f"skrei {line} exited with {stop.code}"
    return printed.getvalue()


def output(line, folder):
    """The files that a command writes to ``OUT`` with their columns or keys, and its JSON."""
    printed = run(line.replace("OUT", shlex.quote(str(folder))))
    found = {"printed": _keys(json.loads(printed))} if "--json" in line else {}
    for path in sorted(folder.rglob("*.*")):
        name = path.relative_to(folder).as_posix()
        if path.suffix == ".csv":
            found[name] = pd.read_csv(path, nrows=0).columns.tolist()
        elif path.suffix == ".json":
            found[name] = _keys(json.loads(path.read_text()))
        elif not name.startswith("fits/"):
            found[name] = []
    return found


def _keys(value, prefix=""):
    if isinstance(value, list):
        return sorted({key for one in value for key in _keys(one, prefix)})
    found = []
    for key, one in value.items() if isinstance(value, dict) else ():
        # Which stages are timed is up to the sampler.
        found += [prefix + key, *([] if key == "seconds" else _keys(one, f"{prefix}{key}."))]
    return sorted(found)


def lost(old, new):
    """The keys of ``old``, and the items of its lists, that ``new`` lacks."""
    missing = [name for name in old if name not in new]
    return missing + [f"{k}: {x}" for k in old if k in new for x in old[k] if x not in new[k]]
