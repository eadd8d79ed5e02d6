"""Mesh size, and the gain from releasing small fish (ICNAF 1960, the 1965 report), as tables."""

import numpy as np

from ...data import InputError
from ...models import Floats, classical
from ._draws import Seed, draw_composition
from ._inputs import DRAWS, Draws, Uncertain, checked_arithmetic, number
from ._sources import TableSource, require_numbers, table_from
from ._tables import Tables, columns, values


@checked_arithmetic()
def mesh_change(
    table: TableSource,
    *,
    l50: float | Uncertain,
    new_l50: float | Uncertain,
    selection_range: float | Uncertain,
    f: float | Uncertain,
    natural_mortality: float | Uncertain,
    k: float | Uncertain,
    l_infinity: float | Uncertain,
    rule: str = "practical",
    sample_size: float | None = None,
    seed: Seed = None,
) -> Tables:
    """Assess the immediate and long-term effect of a larger mesh from the lengths in the catch.

    Parameters
    ----------
    table
        A DataFrame or a file of the catch with the present mesh: ``length``, the midpoints in cm of
        classes of one width; ``number``; and one fish's ``weight``, unless it goes as length cubed.
    l50, new_l50, selection_range
        The logistic ogives of the present and the larger mesh, in cm.
    f, natural_mortality
        F on fully selected fish, and M, per year.
    k, l_infinity
        Von Bertalanffy growth, per year and in cm.
    rule
        The delta t of Holt's and Gulland's methods: ``"practical"``, ``"median"`` or ``"mean"``.
    sample_size
        The effective number of fish measured. It adds the sample's error to the limits.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``change_pct`` in yield (``immediate``, ``holt``, ``gulland`` and ``exact``), ``delta_t`` in
        years by each rule, and the ``ogives`` by length. Uncertain inputs add the first two's
        ``NAME_posterior``, and 95% limits in ``_low`` and ``_high`` columns.

    References
    ----------
    ICNAF (1960), Appendices 2 to 5.
    """
    draws = Draws(seed)
    given = draws.each(
        f=f, k=k, l50=l50, l_infinity=l_infinity, natural_mortality=natural_mortality
    )
    given |= draws.each(new_l50=new_l50, selection_range=selection_range)
    length, numbers, weight = _lengths(table, sample_size, draws.rng)
    effect = classical.assess_mesh(length, numbers, weight, **given, rule=rule)
    gains = {
        name: 100 * getattr(effect, name) for name in ("immediate", "holt", "gulland", "exact")
    }
    ogives = {
        name: getattr(effect, f"{name}_ogive")
        for name in ("recruitment", "resultant", "new_resultant")
    }
    results = values("change_pct", gains) | values("delta_t", effect.delta_t)
    return results | {"ogives": columns({"length": length}, ogives)}


@checked_arithmetic()
def break_even_size(
    table: TableSource,
    *,
    exploitation: float | Uncertain,
    sample_size: float | None = None,
    seed: Seed = None,
) -> Tables:
    """Find the length up to which it pays to release fish.

    Parameters
    ----------
    table
        A DataFrame or a file of the catch with the present mesh: ``length``, the midpoints in cm of
        classes of one width; ``number``; and one fish's ``weight``, unless it goes as length cubed.
    exploitation
        E = F / Z, the share of released fish that are caught later.
    sample_size
        The effective number of fish measured. It adds the sample's error to the limits.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``release``, which holds ``break_even_length`` in cm. With draws, ``release_posterior``.

    References
    ----------
    Arctic Fisheries Working Group (1965), section 3.11.
    """
    draws = Draws(seed)
    ratio = draws.one("exploitation", exploitation, "fraction")
    length = classical.break_even_length(
        *_lengths(table, sample_size, draws.rng), exploitation=ratio
    )
    return values("release", {"break_even_length": length})


@checked_arithmetic()
def discard_gain(
    *,
    discard_rate: float | Uncertain,
    exploitation: float | Uncertain,
    natural_mortality: float | Uncertain = 0.0,
    delta_t: float | Uncertain = 0.0,
    seed: Seed = None,
) -> Tables:
    """Calculate the gain in landings from letting through the fish that are now discarded.

    Parameters
    ----------
    discard_rate
        The share of the catch, by number, that is discarded.
    exploitation
        E = F / Z of the fish that are landed.
    natural_mortality, delta_t
        M per year, and the years that a fish takes to grow through the discarded sizes.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``change_pct``, which holds ``long_term``. With draws, ``change_pct_posterior``.

    References
    ----------
    Arctic Fisheries Working Group (1965), section 3.8.
    """
    draws = Draws(seed)
    years = draws.one("delta_t", delta_t)
    gain = classical.gulland_gain(
        0,
        draws.one("discard_rate", discard_rate, "fraction"),
        exploitation=draws.one("exploitation", exploitation, "fraction"),
        natural_mortality=draws.one("natural_mortality", natural_mortality),
        delta_t=years,
    )
    return values("change_pct", {"long_term": 100 * gain})


@checked_arithmetic()
def mesh_selection(
    *,
    mesh_size: float | Uncertain | None = None,
    l50: float | Uncertain | None = None,
    twine: str | None = None,
    chafer: bool = False,
    selection_factor: float | Uncertain | None = None,
    seed: Seed = None,
) -> Tables:
    """Convert a mesh size to its 50% retention length, or back.

    Parameters
    ----------
    mesh_size, l50
        In mm and in cm. Give one to get the other.
    twine, chafer
        ``"manila"`` or ``"nylon"``, and whether the cod-end has a chafer. Their factors are cod's.
    selection_factor
        l50 over mesh size, in place of ``twine``.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``gear``, which holds ``l50`` or ``mesh_size``. With draws, ``gear_posterior``.

    References
    ----------
    Arctic Fisheries Working Group (1965), section 3.11.
    """
    draws = Draws(seed)
    length, mesh = draws.optional("l50", l50), draws.optional("mesh_size", mesh_size)
    stated = draws.optional("selection_factor", selection_factor)
    factor = twine if stated is None else stated
    if factor is None or (twine is not None and stated is not None):
        raise InputError("give either `twine` or `selection_factor`")
    if mesh is not None and length is None:
        return values("gear", {"l50": classical.l50_at_mesh(mesh, factor, chafer=chafer)})
    if length is not None and mesh is None:
        return values("gear", {"mesh_size": classical.mesh_for_l50(length, factor, chafer=chafer)})
    raise InputError("give either `mesh_size` or `l50`")


def _lengths(
    source: TableSource, sample_size: float | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    table = table_from(source, "length", "number")
    length, numbers = table["length"].to_numpy(float), table["number"].to_numpy(float)[None]
    if sample_size is not None:
        fish = number("sample_size", sample_size)
        drawn = draw_composition(numbers[0], sample_size=fish, size=DRAWS, seed=rng)
        numbers = np.concatenate([numbers, drawn])
    if "weight" not in table:
        return length, numbers, length**3
    require_numbers(table, ["weight"])
    return length, numbers, table["weight"].to_numpy(float)
