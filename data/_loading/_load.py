"""`load_stock`: from whatever names a stock to a `Stock`."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._common import InputError, nearest, unknown_name
from .._examples import EXAMPLES, example_config
from .._formats._asap import is_asap
from .._formats._grid import frame_grid
from .._formats._sam import is_sam_config, nearby_configs, read_sam_config
from .._formats._text import Reading
from .._stock import Stock
from ._asap_model import apply_asap
from ._combine import assemble
from ._config import CONFIG_NAME, MEASURES, TUNING, Config, read_config, without_fishable_timing
from ._files import holds_data, read_alone, read_file, read_path, read_sheets
from ._names import FILE_ROLES, INDEX, OF, table_role, usual_role
from ._sam_model import apply_sam
from ._samples import read_samples
from ._sources import Sources
from ._spreads import constant

StockPath = str | os.PathLike[str]


class Location(NamedTuple):
    """Where a stock is: a path or the name of an example, and its settings files in order."""

    data: Path | str
    configs: list[Path]


def load_stock(
    source: StockPath | pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    config: StockPath | None = None,
    years: tuple[int, int] | None = None,
) -> Stock:
    """Read a stock.

    Parameters
    ----------
    source
        ``"arctic-cod"``, ``"arctic-haddock"`` or ``"simulated-lengths"``; the path of a folder, a
        Lowestoft index file, an ASAP file, a Stock Synthesis data file, a workbook, a single table
        or a ``stock.toml``; a DataFrame in place of a single table; or DataFrames by the names
        that their files would have.
    config
        A ``stock.toml`` to apply over the stock's own, a SAM configuration (``model.cfg``), or an
        ASAP file for the model that it describes.
    years
        The first and last year to keep.

    Raises
    ------
    InputError
        With the file, line and cause, if anything cannot be read or is ambiguous.

    Examples
    --------
    >>> load_stock("arctic-cod", years=(1950, 1960))
    <Stock 'Arctic cod': 1950-1960, ages 3-15+, 3 indices>
    """
    stock = read_stock(source, config)[0]
    return stock if years is None else stock.between(*years)


def read_stock(
    source: StockPath | pd.DataFrame | Mapping[str, pd.DataFrame], config: StockPath | None
) -> tuple[Stock, dict[str, Any]]:
    """The stock, and the tables of ``stock.toml`` that another program's model stands for."""
    location = locate(source) if isinstance(source, str | os.PathLike) else None
    given = None if config is None else Path(config)
    peer = given if given and (is_sam_config(given) or is_asap(given)) else None
    is_asaps = peer is not None and not is_sam_config(peer)
    configs = list(location.configs) if location else []
    settings = read_config([*configs, *([] if given is None or peer else [given])])

    def fresh(*, guesses: bool) -> Sources:
        return Sources(
            Reading(settings.decimal, settings.encoding),
            chosen=tuple(settings.files),
            settled=tuple(settings.biology),
            ignored=tuple(settings.ignore),
            first_age=settings.first_age,
            has_growth=settings.growth is not None,
            is_configured=is_asaps or "penalties" in settings.model,
            guesses=guesses,
        )

    sources = fresh(guesses=True)
    try:
        return _read(sources, source, location, settings, peer)
    except InputError as error:
        error.path = error.path or (location.data if location else None)
        if not sources.may_do_without:
            raise
        # A stray file must not stop a stock that is whole without it.
        sources = fresh(guesses=False)
        sources.reading.warnings.append(f"Only files with skrei's own names are read, as {error}")
        try:
            return _read(sources, source, location, settings, peer)
        except InputError:
            raise error from None


def _read(
    sources: Sources, source: object, location: Location | None, settings: Config, peer: Path | None
) -> tuple[Stock, dict[str, Any]]:
    taken = _read_named_files(sources, settings)
    read_samples(sources, settings)
    taken |= _sample_files(settings)
    name = "stock"
    if location is None:
        _read_frames(sources, source)
    elif isinstance(location.data, str):
        _read_frames(sources, EXAMPLES[location.data]())
        if Path(location.data).exists():
            hint = (
                f"This is the bundled example. For the one in this folder, give ./{location.data}"
            )
            sources.reading.warnings.append(hint)
    else:
        path = Path(os.path.abspath(location.data))  # noqa: PTH100 (a link keeps its own name)
        name = (path.name if path.is_dir() else path.stem) or name
        if isinstance(source, str | os.PathLike) and Path(source) / "data" == location.data:
            name = path.parent.name or name
        read_path(sources, location.data, taken)
        if peer is None and "catches" not in settings.model:
            sources.reading.assumptions += [
                f"{one} is a SAM configuration. It is not applied unless it is given as --config."
                for one in nearby_configs(location.data)
            ]
    if "first_age" in settings.model_fields_set and not any(map(is_asap, sources.reading.opened)):
        reason = "it renumbers only the ages of an ASAP file"
        sources.reading.ledger.leave_out(CONFIG_NAME, "first_age", reason, matters=True)
    sources.sort_out_spreads()
    sources.put_in_order(settings.index_order)
    tables: dict[str, Any] = {}
    if peer is not None and not is_sam_config(peer):
        settings, tables = apply_asap(peer, sources, settings)
    elif peer is not None:
        _weights_as_variances(sources, peer)
        settings, tables = apply_sam(peer, sources, without_fishable_timing(settings), name)
    return assemble(sources, settings, name), tables


def _sample_files(config: Config) -> set[Path]:
    files = [config.ageing_error]
    for own in config.samples.values():
        files += [own.file, own.weights, own.released, own.ageing_error]
    return {Path(file).resolve() for file in files if file}


def _weights_as_variances(sources: Sources, sam: Path) -> None:
    """Under fixVarToWeight, SAM takes a catch file's ``@weight`` as the variances of its logs."""
    field = read_sam_config(sam).get("fixVarToWeight")
    fixed = [value for row in field.rows for value in row] if field else []
    fleets: list[str | None] = [*sources.fleet_catches] or [None]
    for at, spread in enumerate(sources.spreads):
        if spread.measure == "weighting" and spread.table.attributes and spread.name in fleets:
            row = fleets.index(spread.name) if len(fixed) > 1 else 0
            if fixed[row : row + 1] == [1]:
                sds = dataclasses.replace(spread.table, frame=spread.table.frame**0.5)
                sources.spreads[at] = spread._replace(measure="log_sd", table=sds)


def locate(source: StockPath) -> Location:
    """Find a stock's data, and the ``stock.toml`` that belongs to it."""
    if isinstance(source, str) and source in EXAMPLES:
        return Location(source, [example_config(source)])
    path = _existing(source)
    is_config = path.suffix.lower() == ".toml"
    folder = path if path.is_dir() else path.parent
    own = path if is_config else _config_in(folder)
    if own is None:
        # SAM's runs and TAF's repositories keep their data there.
        is_above = path.is_dir() and (path / "data").is_dir() and not holds_data(path)
        return locate(path / "data") if is_above else Location(path, [])
    data = read_config([own]).data
    if not is_config and not path.is_dir():
        # Several stocks may lie in one folder, and its stock.toml may be another's.
        is_its = data is None or (folder / data).resolve() == path.resolve()
        return Location(path, [own] if is_its else [])
    if data in EXAMPLES:
        return Location(data, [example_config(data), own])
    target = folder if data is None else _existing(folder / data)
    # Data elsewhere may have settings of their own, which these apply over.
    theirs = _config_in(target) if target.is_dir() and not target.samefile(folder) else None
    return Location(target, [own] if theirs is None else [theirs, own])


def _existing(source: StockPath) -> Path:
    # Unlike Path.exists, this says no to a name that is too long or holds a null.
    if os.path.exists(source):  # noqa: PTH110
        return Path(source)
    close = nearest(os.fspath(source), EXAMPLES)
    raise InputError(
        "there is no such file, folder or bundled example",
        path=os.fspath(source) or '""',
        remedy=f"Did you mean {close}?" if close else f"The examples are {', '.join(EXAMPLES)}",
    )


def _config_in(folder: Path) -> Path | None:
    return min(folder.glob("".join(f"[{c}{c.upper()}]" for c in CONFIG_NAME)), default=None)


def _read_named_files(sources: Sources, config: Config) -> set[Path]:
    files = [(INDEX if r == TUNING else r, file, None) for r, file in config.files.items()]
    named = [("catch_numbers", fleet.file, name) for name, fleet in config.fleets.items()]
    named += [(INDEX, index.file, name) for name, index in config.indices.items()]
    named += [("catch_weights", fleet.catch_weights, name) for name, fleet in config.fleets.items()]
    for role, series in (("catch_numbers", config.fleets), (INDEX, config.indices)):
        for owner, measure in ((owner, measure) for owner in series for measure in MEASURES):
            if isinstance(given := getattr(series[owner], measure), float):
                sources.add(f"{role}{OF}{measure}", constant(given, CONFIG_NAME), owner)
            else:
                named.append((f"{role}{OF}{measure}", given, owner))
    taken = set()
    for role, file, name in (*files, *named):
        if file is not None:
            read_file(sources, role, Path(file), name)
            taken.add(Path(file).resolve())
    return taken


def _read_frames(sources: Sources, frames: object) -> None:
    if isinstance(frames, pd.DataFrame):
        read_alone(sources, frame_grid(frames, "stock", sources.reading))
        return
    if not isinstance(frames, Mapping):
        cause = f"a stock cannot be read from a {type(frames).__name__}"
        raise InputError(cause, remedy="Give a path, a DataFrame, or DataFrames by name")
    for name in frames:
        is_flr = isinstance(frames[name], pd.DataFrame) and "slot" in frames[name]
        if not (is_flr or table_role(str(name)) or usual_role(str(name))):
            raise unknown_name(
                "table", str(name), (*FILE_ROLES, "index_NAME", "catch_numbers_FLEET")
            )
    read_sheets(sources, {str(n): frame_grid(f, n, sources.reading) for n, f in frames.items()})
