"""A commented ``stock.toml`` to start from."""

import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pydantic
import tomli_w

from .._common import InputError
from .._loading._config import CONFIG_NAME, FORMAT
from .._loading._load import StockPath, locate
from .._parts._fleets_and_indices import Gear, Units
from .._parts._growth import Growth
from .._stock import Stock

_GENERAL = """\
# plus_group = true  # whether the oldest age holds all older fish
# ages = [1, 10]  # fewer than the files have; older fish join the plus group
# landings_scale = 1.0  # takes the landings to the unit of numbers times weight
# decimal = "."  # needed only if a file leaves its decimal mark in doubt
# encoding = "cp1252"  # of files that are not UTF-8

## Files whose names do not say what they hold.
# [files]
# catch_numbers = "canum-2024.txt"
# tuning = "surveys-2024.txt"

## Values for every year, in place of a table: one number, or a list with one for each age.
# [biology]
# natural_mortality = 0.2
## See also longevity in [model]: the greatest age seen, from which M's prior is derived.
"""
_MEANINGS = {
    "ages": "The ages of the model; older fish join the plus group (minAge, maxAge).",
    "plus_group": "Whether the oldest age holds all older fish (maxAgePlusGroup).",
    "kind": "What the index measures (keyBiomassTreat).",
    "timing": "As a share of the year.",
    "natural_mortality": 'M is taken as known. "estimated" frees it.',
    "recruitment": "The stock-recruitment curve (stockRecruitmentModelCode).",
    "recruitment_ar1": "Whether recruitment deviations are autocorrelated.",
    "fbar": "The first and last age of mean F (fbarRange).",
    "survival_sd_groups": "Ages that share the sd of process error in survival (keyVarLogN).",
    "survival_year_effect": "SAM has no autocorrelated survival deviations. true adds them.",
    "age_correlation": "Whether errors are correlated over ages in a series that does not say.",
    "vague_scale": "SAM has no priors on catchability, or on the first year's numbers and F.",
    "compositions": '"dirichlet-multinomial" estimates how many fish each sample is worth.',
    "survival_error": "ASAP has no process error in survival. true adds one.",
    "selectivity": "Its blocks of years. The parameters of their curves are under [priors].",
    "f_step_sd": "Of the yearly change in log F.",
    "first_numbers_sd": "Of the first year's log numbers, about first_numbers or the equilibrium.",
    "f": "Ages that share F (keyLogFsta).",
    "fished_ages": "The first and last age that has an F (keyLogFsta).",
    "f_sd": "Ages that share the sd of F's yearly change (keyVarF).",
    "f_correlation": "Their correlation between ages: none, equal, ar1 or separable (corFlag).",
    "scaling": "Years whose catch is off by an estimated factor (keyParScaledYA).",
    "sd": "Ages that share an observation sd. Groups with one name share it too (keyVarObs).",
    "sd_by_size": "Ages whose sd follows the predicted value by one power (predVarObsLink).",
    "given_sd": "How the given sds are used: extra, alone, relative or unused (fixVarToWeight).",
    "correlation": "Of observation errors between ages: none, ar1 or unstructured (obsCorStruct).",
    "correlation_groups": "Spans in which neighbouring ages share a correlation (keyCorObs).",
    "catchability": "Ages that share catchability (keyLogFpar).",
    "density_dependence": "Ages that share the exponent of abundance in the index (keyQpow).",
}
_GROWTH = Growth(l_infinity=130, k=0.1, w_infinity=25)
_GEAR = Gear(mesh_size=130, selection_factor=3.7, selection_range=10, twine="nylon")


def template_place(source: StockPath, out: Path | None) -> tuple[Path, str | None]:
    """The path for a stock's new settings file, and the ``data`` of `config_template`."""
    data = locate(source).data
    if out is None:
        out = Path() if isinstance(data, str) else data if data.is_dir() else data.parent
    path = out / CONFIG_NAME if out.is_dir() else out
    if os.path.lexists(path):
        raise InputError("already exists", path=path, remedy="Move it, or name another with --out")
    where = data if isinstance(data, str) else Path(os.path.relpath(data, path.parent)).as_posix()
    return path, None if where == "." else where


def config_template(stock: Stock | None, data: str | None, model: type[pydantic.BaseModel]) -> str:
    """Settings that change nothing until a line's ``#`` is removed.

    Parameters
    ----------
    stock
        Gives the fleets and indices to list; None if it cannot be read yet.
    data
        Where the data are, unless that is the file's own folder.
    model
        The class that validates ``[model]``. Its fields' descriptions are the comments.
    """
    lines = ["## Settings for skrei. Remove the # from a line, and from its [table], to use it."]
    lines.append(f"format = {FORMAT}")
    if data is not None:
        lines.append(_setting("data", data))
    lines.append(f"# {_setting('name', stock.name if stock else 'My stock')}")
    if stock is not None and len(stock.indices) > 1:
        order = _setting("index_order", [index.name for index in stock.indices])
        lines.append(f"# {order}  # that of the rows of a SAM configuration")
    lines.append(_GENERAL)
    lines += _table("units", stock.units if stock else Units(), "Labels: they convert nothing.")
    growth, gear = (stock and stock.growth) or _GROWTH, (stock and stock.gear) or _GEAR
    note = "Replace these figures with the stock's own."
    lines += _table("growth", growth, f"Von Bertalanffy growth, cm and years. {note}")
    lines += _table("gear", gear, f"The gear of every fleet that has none of its own. {note}")
    if stock is not None:
        lines += _fleets_and_indices(stock)
    lines += _options(model, stock.settings["model"] if stock else {})
    lines.append("## For [priors], [sampler], [advice], [mesh] and [compare], see the manual.\n")
    return "\n".join(lines)


def sam_template(tables: Mapping[str, Any], data: str | None, source: str) -> str:
    """The settings that another program's model stands for, each with what it means."""
    lines = [f"## The model of {source}.", f"format = {FORMAT}"]
    lines += [] if data is None else [_setting("data", data)]
    lines += ["## No [model] of another file applies beneath this one.", "replace_model = true"]

    def write(path: tuple[str, ...], table: Mapping[str, Any]) -> None:
        if own := {key: value for key, value in table.items() if not isinstance(value, dict)}:
            lines.extend(["", f"[{'.'.join(map(_key, path))}]"] if path else [])
        for key, value in own.items():
            lines.extend([f"## {_MEANINGS[key]}"] if key in _MEANINGS else [])
            lines.append(_setting(key, value))
        for key in (key for key in table if key not in own):
            write((*path, key), table[key])

    write((), tables)
    return "\n".join([*lines, ""])


def _key(name: str) -> str:
    return re.sub(r" = 0$", "", _setting(name, 0))


def _fleets_and_indices(stock: Stock) -> Iterator[str]:
    for name, fleet in stock.fleets.items() if stock.has_ages else ():
        ages = list(fleet.ages or (stock.ages[0], stock.ages[-1]))
        yield _heading("fleets", name)
        yield f"# {_setting('ages', ages)}  # the first and last that it catches\n"
    for index in stock.indices:
        yield _heading("indices", index.name)
        yield f"# {_setting('timing', index.timing)}  # its middle, as a share of the year"
        if index.ages:
            yield f"# {_setting('plus_group', index.plus_group)}"
        else:
            kinds = "spawning_biomass, total_biomass or exploitable_biomass"
            yield f"# {_setting('kind', index.kind)}  # {kinds}"
        yield "# use = true\n"


def _table(name: str, record: pydantic.BaseModel, note: str) -> Iterator[str]:
    yield f"## {note}\n# [{name}]"
    for key, value in record.model_dump(exclude_none=True).items():
        meaning = type(record).model_fields[key].description
        yield f"# {_setting(key, value)}" + (f"  # {meaning}" if meaning else "")
    yield ""


def _options(model: type[pydantic.BaseModel], given: Mapping[str, object]) -> Iterator[str]:
    yield "# [model]"
    values = model.model_construct().model_dump(mode="json", by_alias=True) | dict(given)
    for attribute, field in model.model_fields.items():
        key = field.alias or attribute
        value = values.get(key)
        is_shown = value is not None and not isinstance(value, dict)
        if not (note := field.description):
            continue
        yield from textwrap.wrap(
            note if is_shown else f"{key}: {note}",
            98,
            initial_indent="## ",
            subsequent_indent="## ",
        )
        if is_shown:
            yield f"# {_setting(key, value)}"
    yield ""


def _heading(group: str, name: str) -> str:
    return "# " + tomli_w.dumps({group: {name: {}}}).strip()


def _setting(key: str, value: object) -> str:
    """One line of TOML."""
    if isinstance(value, dict):
        text = f"{{ {', '.join(_setting(*item) for item in value.items())} }}"
    elif isinstance(value, list):
        items = [_setting("x", item).removeprefix("x = ") for item in value]
        text = f"[{', '.join(items)}]"
        if len(text) > 80 and any(isinstance(item, dict) for item in value):
            text = "".join(["[\n", *(f"    {item},\n" for item in items), "]"])
    else:
        return tomli_w.dumps({key: value}).strip()
    return f"{_key(key)} = {text}"
