"""``skrei yield``."""

from typing import Annotated

import numpy as np
import typer

from .. import data
from ..inference import classical as inference
from ..models import Floats, classical
from . import _methods as shared
from ._methods import DRAWS, ONE, THREE, ZERO, Method, Stated, load_table, uncertain
from ._options import JsonOption, SeedOption
from ._results import Results, columns, values

_GRID = 21


def _per_recruit(
    m: Floats,
    k: Floats,
    l_infinity: Floats,
    f: Floats,
    l50: Floats,
    w_infinity: Floats = ONE,
    exponent: Floats = THREE,
) -> Results:
    """Beverton-Holt yield against effort and length at capture."""
    stock = classical.YieldPerRecruit(
        natural_mortality=m, k=k, l_infinity=l_infinity, w_infinity=w_infinity, exponent=exponent
    )
    best, present = stock.best_length(f), stock.catch(f, l50)
    found = {"yield": present, "f_max": stock.f_max(l50), "best_length": best}
    effort = np.linspace(0, 2, _GRID)[:, None]
    lengths = np.linspace(0, 0.8 * l_infinity.min(), _GRID)[:, None]
    by_effort = {
        "relative_yield": stock.catch(effort * f, l50) / present,
        "relative_cpue": stock.biomass(effort * f, l50) / stock.biomass(f, l50),
    }
    by_length = {"relative_yield": (stock.catch(f, lengths) / present).T}
    rates, sizes = (grid.reshape(-1, 1) for grid in np.meshgrid(effort * f[0], lengths))
    return values("per_recruit", found) | {
        "by_effort": columns({"relative_effort": effort[:, 0]}, _by_draw(by_effort)),
        "by_length": columns({"l50": lengths[:, 0]}, by_length),
        "isopleths": columns(
            {"f": rates[:, 0], "l50": sizes[:, 0]}, {"yield": stock.catch(rates, sizes).T}
        ),
    }


def _equilibrium(
    m: Floats,
    k: Floats,
    ricker_a: Floats,
    recruit_age: Floats,
    maturity_age: Floats,
    t0: Floats = ZERO,
    w_infinity: Floats = ONE,
    exponent: Floats = THREE,
    f_juvenile: Floats | None = None,
    f: Floats | None = None,
) -> Results:
    """Ulltang's Ricker equilibrium by juvenile and adult F."""
    if (f is None) != (f_juvenile is None):
        raise data.InputError("give both --f-juvenile and --f, the adults' F, or neither")
    given = {"natural_mortality": m, "k": k, "ricker_a": ricker_a, "t0": t0, "exponent": exponent}
    given |= {"recruit_age": recruit_age, "maturity_age": maturity_age, "w_infinity": w_infinity}
    stock = classical.RickerEquilibrium(**given)
    young = np.linspace(0, 0.5, 6)[:, None]
    limits = {
        "relative_maximum_yield": stock.maximum_yield(young) / stock.maximum_yield(0),
        "f_max": stock.f_max(young),
        "critical_f": stock.critical_f(young),
    }
    results: Results = {"limits": columns({"f_juvenile": young[:, 0].round(1)}, _by_draw(limits))}
    grids = np.meshgrid(np.linspace(0, 0.7, 15), np.linspace(0, 2, 41), indexing="ij")
    juvenile, adult = (grid.round(2).reshape(-1, 1) for grid in grids)
    plane = {
        "recruitment": stock.recruitment(juvenile, adult),
        "yield": stock.catch(juvenile, adult),
    }
    table = columns({"f_juvenile": juvenile[:, 0], "f_adult": adult[:, 0]}, _by_draw(plane))
    results["plane"] = table.assign(p_collapse=_share(stock.collapses(juvenile, adult)))
    if f is None or f_juvenile is None:
        return results
    state = {"recruitment": stock.recruitment(f_juvenile, f), "yield": stock.catch(f_juvenile, f)}
    state["p_collapse"] = _share(stock.collapses(f_juvenile, f))[None]
    return values("equilibrium", state) | results


def _mesh(
    table: str,
    l50: Floats,
    new_l50: Floats,
    selection_range: Floats,
    f: Floats,
    m: Floats,
    k: Floats,
    l_infinity: Floats,
    rng: np.random.Generator,
    rule: str = "practical",
    sample_size: float | None = None,
) -> Results:
    """ICNAF's effect of a larger mesh; columns length, number and, if not cubic, weight."""
    length, numbers, weight = _lengths(table, sample_size, rng)
    effect = classical.assess_mesh(
        length,
        numbers,
        weight,
        l50=l50,
        new_l50=new_l50,
        selection_range=selection_range,
        f=f,
        natural_mortality=m,
        k=k,
        l_infinity=l_infinity,
        rule=rule,
    )
    gains = {
        name: 100 * getattr(effect, name) for name in ("immediate", "holt", "gulland", "exact")
    }
    ogives = {
        name: getattr(effect, f"{name}_ogive")
        for name in ("recruitment", "resultant", "new_resultant")
    }
    results = values("change_pct", gains) | values("delta_t", effect.delta_t)
    return results | {"ogives": columns({"length": length}, ogives)}


def _break_even(
    table: str, exploitation: Floats, rng: np.random.Generator, sample_size: float | None = None
) -> Results:
    """The length up to which release pays; columns as for mesh."""
    length = classical.break_even_length(
        *_lengths(table, sample_size, rng), exploitation=exploitation
    )
    return values("release", {"break_even_length": length})


def _discards(
    discard_rate: Floats, exploitation: Floats, m: Floats = ZERO, delta_t: Floats = ZERO
) -> Results:
    """The gain from letting through the fish that are now discarded."""
    gain = classical.gulland_gain(
        0, discard_rate, exploitation=exploitation, natural_mortality=m, delta_t=delta_t
    )
    return values("change_pct", {"long_term": 100 * gain})


def _gear(
    mesh_size: Floats | None = None,
    l50: Floats | None = None,
    twine: str | None = None,
    chafer: bool = False,
    selection_factor: Floats | None = None,
) -> Results:
    """Selection length from mesh size, or back, by twine or selection factor."""
    factor = twine if selection_factor is None else selection_factor
    if factor is None or (twine is not None and selection_factor is not None):
        raise data.InputError("give either --twine or --selection-factor")
    if mesh_size is not None and l50 is None:
        return values("gear", {"l50": classical.l50_at_mesh(mesh_size, factor, chafer=chafer)})
    if l50 is not None and mesh_size is None:
        return values("gear", {"mesh_size": classical.mesh_for_l50(l50, factor, chafer=chafer)})
    raise data.InputError("give either --mesh-size or --l50")


_METHODS: dict[str, Method] = {
    "per-recruit": _per_recruit,
    "equilibrium": _equilibrium,
    "mesh": _mesh,
    "break-even": _break_even,
    "discards": _discards,
    "gear": _gear,
}


def yield_(
    table: Annotated[str | None, typer.Argument(help="A length composition of the catch.")] = None,
    method: Annotated[str, shared.method_option(_METHODS)] = "per-recruit",
    m: shared.MOption = None,
    f: Annotated[Stated | None, uncertain("Present F on fully selected fish, or adults.")] = None,
    k: shared.KOption = None,
    t0: shared.T0Option = None,
    l_infinity: shared.LInfinityOption = None,
    w_infinity: Annotated[Stated | None, uncertain("Asymptotic weight. Default 1.")] = None,
    exponent: shared.ExponentOption = None,
    l50: Annotated[Stated | None, uncertain("Present length at capture, cm.")] = None,
    new_l50: Annotated[Stated | None, uncertain("That of the larger mesh, cm.")] = None,
    selection_range: Annotated[Stated | None, uncertain("From 25% to 75% retention, cm.")] = None,
    rule: Annotated[str | None, typer.Option(help="Delta t: practical, median or mean.")] = None,
    sample_size: shared.SampleSizeOption = None,
    ricker_a: Annotated[Stated | None, uncertain("Ricker's a, with R = S = 1 unfished.")] = None,
    recruit_age: Annotated[Stated | None, uncertain("Age at which fishing begins.")] = None,
    maturity_age: shared.MaturityAgeOption = None,
    f_juvenile: Annotated[Stated | None, uncertain("Yearly F before maturity.")] = None,
    exploitation: Annotated[Stated | None, uncertain("E = F / Z.", "fraction")] = None,
    discard_rate: Annotated[Stated | None, uncertain("Share by number.", "fraction")] = None,
    delta_t: Annotated[Stated | None, uncertain("Years to grow through those sizes.")] = None,
    mesh_size: Annotated[Stated | None, uncertain("In mm.")] = None,
    twine: Annotated[str | None, typer.Option(help="manila or nylon.")] = None,
    chafer: Annotated[bool, typer.Option("--chafer", help="The cod-end has a chafer.")] = False,
    selection_factor: Annotated[Stated | None, uncertain("l50 over mesh size.")] = None,
    seed: SeedOption = None,
    out: shared.FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Calculate yield, equilibrium and the effect of a mesh from stated parameters.

    Write a value as 0.2+-0.05, or give --sample-size, for 95% limits.
    """
    shared.run(_METHODS, locals())


def _lengths(
    source: str, sample_size: float | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    table = load_table(source, "length", "number")
    length, numbers = table["length"].to_numpy(float), table["number"].to_numpy(float)[None]
    if sample_size is not None:
        drawn = inference.draw_composition(
            numbers[0], sample_size=sample_size, size=DRAWS, seed=rng
        )
        numbers = np.concatenate([numbers, drawn])
    if "weight" not in table:
        return length, numbers, length**3
    shared.require_numbers(table, ["weight"], source)
    return length, numbers, table["weight"].to_numpy(float)


def _by_draw(arrays: dict[str, Floats]) -> dict[str, Floats]:
    return {name: array.T for name, array in arrays.items()}


def _share(outcomes: Floats) -> Floats:
    """The mean over the draws on the last axis, or the point estimate if there are none."""
    return np.asarray((outcomes[..., 1:] if outcomes.shape[-1] > 1 else outcomes).mean(axis=-1))
