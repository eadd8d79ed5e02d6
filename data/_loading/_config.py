"""``stock.toml``: its keys, and how one file applies over another."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field

from .._checking._validation import SETTINGS, plain_settings
from .._common import InputError, Validated, overlaid, unknown_name, validated
from .._common._limits import OLDEST_AGE
from .._formats._asap import is_asap
from .._formats._length_tables import LengthUnit
from .._formats._sam import is_sam_config
from .._formats._text import Reading, read_lines
from .._parts._contents import BIOLOGY, TABLES
from .._parts._fleets_and_indices import Fleet, Gear, IndexKind, Positive, Share, Spread, Units
from .._parts._growth import Growth
from .._parts._lengths import AGED_FISH, LENGTHS
from .._parts._rows import TAGS
from .._parts._samples import Source, Unit

CONFIG_NAME = "stock.toml"
FORMAT = 1
TUNING = "tuning"
# Keys of [model] of which a SAM configuration says nothing.
_NO_MODEL = ("defaults", "longevity")
MEASURES = ("cv", "se", "log_sd", "weighting")


class Precision(Validated):
    """How precise a series is: each key is a file, or one figure for all its values."""

    cv: str | Positive | None = None
    se: str | Positive | None = None
    log_sd: str | Positive | None = None
    weighting: str | Positive | None = None


class IndexConfig(Precision):
    """An ``[indices.NAME]`` table."""

    file: str | None = None
    ages: tuple[int, int] | None = None
    timing: Share | None = None
    kind: IndexKind | None = None
    plus_group: bool | None = None
    fleet: str | None = None
    use: bool = True


class FleetConfig(Fleet, Precision):
    """A ``[fleets.NAME]`` table; ``file`` has its catch at age."""

    file: str | None = None
    catch_weights: str | None = None


class SamplesConfig(Validated):
    """A ``[samples.NAME]`` table. Without a ``file``, the series of that name is meant."""

    file: str | None = None
    of: Source | None = None
    fleet: str | None = None
    cv: Positive | None = None
    sample_size: Spread | None = None
    ages: tuple[int, int] | None = None
    unit: Unit | None = None
    composition_unit: Unit = "numbers"
    timing: float | Literal["mean"] | None = None
    weights: str | None = None
    selectivity: list[Spread] | None = None
    released: str | None = None
    release_mortality: Share = 1.0
    ageing_error: str | None = None


class LengthsConfig(Validated):
    """The ``[lengths]`` table: what the tables of measured fish do not say themselves."""

    unit: LengthUnit | None = None
    sample_size: Positive | None = None


class Config(Validated):
    """A whole ``stock.toml``."""

    format: int = Field(default=FORMAT, ge=1)
    name: str | None = None
    sources: str = ""
    data: str | None = None
    plus_group: bool | None = None
    ages: tuple[int, int] | None = None
    first_age: int = Field(default=1, ge=0, le=OLDEST_AGE)
    ageing_error: str | None = None
    ignore: list[str] = Field(default_factory=list)
    index_order: list[str] = Field(default_factory=list)
    replace_model: bool = False
    landings_columns: list[str] | None = Field(default=None, min_length=1)
    landings_scale: Positive = 1.0
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    units: Units | None = None
    files: dict[str, str] = Field(default_factory=dict)
    biology: dict[str, Spread | list[Spread]] = Field(default_factory=dict)
    growth: Growth | None = None
    gear: Gear | None = None
    fleets: dict[str, FleetConfig] = Field(default_factory=dict)
    indices: dict[str, IndexConfig] = Field(default_factory=dict)
    samples: dict[str, SamplesConfig] = Field(default_factory=dict)
    lengths: LengthsConfig = Field(default_factory=LengthsConfig)
    model: dict[str, Any] = Field(default_factory=dict)
    priors: dict[str, Any] = Field(default_factory=dict)
    sampler: dict[str, Any] = Field(default_factory=dict)
    advice: dict[str, Any] = Field(default_factory=dict)
    mesh: dict[str, Any] = Field(default_factory=dict)
    compare: dict[str, Any] = Field(default_factory=dict)

    @property
    def settings(self) -> dict[str, Any]:
        """The tables that the model and the calculations validate for themselves."""
        return plain_settings({name: getattr(self, name) for name in SETTINGS})


def read_config(paths: Iterable[Path]) -> Config:
    """Read settings files, each applied over those before. File names in them become paths."""
    config = Config()
    for path in paths:
        if is_sam_config(path) or is_asap(path):
            what = "a SAM configuration" if is_sam_config(path) else "an ASAP file"
            cause = f"is {what}, which changes the model"
            raise InputError(cause, path=path, remedy="Give it to skrei assess, with the stock")
        lines = read_lines(path, Reading())
        try:
            table = _parse(lines)
            config = without_model(config) if table.get("replace_model") is True else config
            config = validated(Config, _merged(config.model_dump(exclude_unset=True), table), "")
            _check(config)
        except InputError as error:
            error.path, error.line = path, error.line or _line_of(error.cause, lines)
            raise
        config = applied(config, _paths(table, path.parent))
    return config


def without_model(config: Config) -> Config:
    """Settings without what an earlier SAM configuration left in them, for another to replace."""
    table = without_fishable_timing(config).model_dump(exclude_unset=True, exclude={"ages"})
    table["model"] = {key: value for key, value in config.model.items() if key in _NO_MODEL}
    return Config(**table)


def kept_model(config: Config, new: Mapping[str, Any], path: Path, reading: Reading) -> Config:
    """Settings with no more of their model than the ``new`` one, of another program, leaves."""
    kept = {key: value for key, value in config.model.items() if key in _NO_MODEL}
    for key, value in config.model.items():
        if key not in kept and value != new.get(key):
            reason = f"{path.name} replaces the whole model"
            reading.ledger.leave_out(CONFIG_NAME, f"model.{key}", reason, matters=False)
    return config.model_copy(update={"model": kept})


def without_fishable_timing(config: Config) -> Config:
    """A SAM configuration moves an index of fishable biomass to mid-year. This undoes that."""
    table = config.model_dump(exclude_unset=True)
    for index in table.get("indices", {}).values() if "catches" in config.model else ():
        if (index.get("kind"), index.get("timing")) == ("exploitable_biomass", 0.5):
            del index["timing"]
    return Config(**table)


def applied(config: Config, table: Mapping[str, Any]) -> Config:
    """Settings with a valid table laid over them."""
    return Config(**_merged(config.model_dump(exclude_unset=True), table))


def settling(table: Mapping[str, Any]) -> str:
    """The end of a sentence that gives the lines of ``stock.toml`` that would settle a doubt."""
    text = re.sub(r"\n +", " ", tomli_w.dumps(table)).replace("= [ ", "= [").replace(",\n]", "]")
    return f" in {CONFIG_NAME}:" + "".join(f"\n    {line}" for line in text.splitlines() if line)


def _parse(lines: list[str]) -> dict[str, Any]:
    try:
        table = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(
            f"is not valid TOML: {str(error).partition(' (at ')[0]}",
            line=int(line[1]) if line else len(lines),
            remedy="Put text in double quotes, and write numbers with a decimal point",
        ) from None
    if "\\x00" in repr(table):
        raise InputError("has a null character in a name or a value")
    version = table.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cause = f"format is {version}, but this skrei reads format {FORMAT}"
        raise InputError(cause, remedy="Upgrade skrei")
    return table


def _check(config: Config) -> None:
    for table, keys, known in (
        ("files", config.files, (*TABLES, TAGS, TUNING, LENGTHS, AGED_FISH)),
        ("biology", config.biology, BIOLOGY),
    ):
        for key in keys.keys() - set(known):
            error = unknown_name("key", key, known)
            raise InputError(f"{error.cause} in [{table}]", remedy=error.remedy)
    plain_settings(config.settings)


def _merged(
    base: Mapping[str, Any], over: Mapping[str, Any], *, top: bool = True
) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        if not (isinstance(value, dict) and isinstance(base.get(key), dict)):
            merged[key] = value
        elif top and key in SETTINGS:
            # A prior or an option is replaced whole: half of one and half of another is neither.
            merged[key] = overlaid(key, base[key], value)
        else:
            merged[key] = _merged(base[key], value, top=False)
    return merged


def _paths(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The file names of a valid table, taken from the folder that it is in."""
    paths: dict[str, Any] = {
        "files": {k: str(folder / v) for k, v in table.get("files", {}).items()}
    }
    paths |= (
        {"ageing_error": str(folder / table["ageing_error"])} if "ageing_error" in table else {}
    )
    keys = ("file", "catch_weights", "weights", "released", "ageing_error", *MEASURES)
    for group in ("fleets", "indices", "samples"):
        paths[group] = {
            name: {k: str(folder / v) for k, v in part.items() if k in keys and isinstance(v, str)}
            for name, part in table.get(group, {}).items()
        }
    return _merged(paths, _trial_paths(table, folder), top=False)


def _trial_paths(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The tables that name a saved trial, with its path taken from the folder."""

    def placed(part: Any) -> Any:
        if not isinstance(part, dict):
            return part
        found = {key: placed(value) for key, value in part.items()}
        if isinstance(trial := part.get("trial"), str) and trial:
            found["trial"] = str((folder / trial).absolute())
        return found

    gears = {name: own["gear"] for name, own in table.get("fleets", {}).items() if "gear" in own}
    fleets = {"fleets": {name: {"gear": placed(gear)} for name, gear in gears.items()}}
    return fleets | {name: placed(table[name]) for name in ("gear", "mesh") if name in table}


def _line_of(cause: str, lines: list[str]) -> int | None:
    """The line that sets the key that an error names, if only one does."""
    named = re.match(r"unknown key '(\w+)'|(?:.*?\.)??(\w+) is ", cause)
    if named is None:
        return None
    sets = re.compile(rf"[^#]*\b{named[1] or named[2]}\s*[=\].]")
    found = [number for number, line in enumerate(lines, 1) if sets.match(line)]
    return found[0] if len(found) == 1 else None
