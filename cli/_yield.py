"""``skrei yield``."""

from typing import Annotated

import typer

from ..inference import classical
from ..inference.classical import Uncertain
from . import _methods as shared
from ._methods import Method, uncertain
from ._options import JsonOption, SeedOption

_METHODS = {
    "per-recruit": Method(
        classical.yield_per_recruit, "Beverton-Holt yield against effort and length at capture."
    ),
    "equilibrium": Method(
        classical.equilibrium_yield, "Ulltang's Ricker equilibrium by juvenile and adult F."
    ),
    "mesh": Method(
        classical.mesh_change,
        "ICNAF's effect of a larger mesh; columns length, number and, if not cubic, weight.",
    ),
    "break-even": Method(
        classical.break_even_size, "The length up to which release pays; columns as for mesh."
    ),
    "discards": Method(
        classical.discard_gain, "The gain from letting through the fish that are now discarded."
    ),
    "gear": Method(
        classical.mesh_selection,
        "Selection length from mesh size, or back, by twine or selection factor.",
    ),
}


def yield_(
    table: Annotated[str | None, typer.Argument(help="A length composition of the catch.")] = None,
    method: Annotated[str, shared.method_option(_METHODS)] = "per-recruit",
    m: shared.MOption = None,
    f: Annotated[
        Uncertain | None, uncertain("Present F on fully selected fish, or adults.")
    ] = None,
    k: shared.KOption = None,
    t0: shared.T0Option = None,
    l_infinity: shared.LInfinityOption = None,
    w_infinity: Annotated[Uncertain | None, uncertain("Asymptotic weight. Default 1.")] = None,
    exponent: shared.ExponentOption = None,
    l50: Annotated[Uncertain | None, uncertain("Present length at capture, cm.")] = None,
    new_l50: Annotated[Uncertain | None, uncertain("L50 of the larger mesh, cm.")] = None,
    selection_range: Annotated[
        Uncertain | None, uncertain("From 25% to 75% retention, cm.")
    ] = None,
    rule: Annotated[str | None, typer.Option(help="Delta t: practical, median or mean.")] = None,
    sample_size: shared.SampleSizeOption = None,
    ricker_a: Annotated[Uncertain | None, uncertain("Ricker's a, with R = S = 1 unfished.")] = None,
    recruit_age: Annotated[Uncertain | None, uncertain("Age at which fishing begins.")] = None,
    maturity_age: shared.MaturityAgeOption = None,
    f_juvenile: Annotated[Uncertain | None, uncertain("Yearly F before maturity.")] = None,
    exploitation: Annotated[Uncertain | None, uncertain("E = F / Z.")] = None,
    discard_rate: Annotated[Uncertain | None, uncertain("Share discarded, by number.")] = None,
    delta_t: Annotated[Uncertain | None, uncertain("Years to grow through those sizes.")] = None,
    mesh_size: Annotated[Uncertain | None, uncertain("Mesh size, mm.")] = None,
    twine: Annotated[str | None, typer.Option(help="manila or nylon.")] = None,
    chafer: Annotated[bool, typer.Option("--chafer", help="The cod-end has a chafer.")] = False,
    selection_factor: Annotated[Uncertain | None, uncertain("L50 divided by mesh size.")] = None,
    seed: SeedOption = None,
    out: shared.FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Calculate yield, equilibrium and the effect of a mesh from stated parameters.

    Write a value as 0.2+-0.05, or give --sample-size, for 95% limits.
    """
    options = {
        "natural_mortality": m,
        "f": f,
        "k": k,
        "t0": t0,
        "l_infinity": l_infinity,
        "w_infinity": w_infinity,
        "exponent": exponent,
        "l50": l50,
        "new_l50": new_l50,
        "selection_range": selection_range,
        "rule": rule,
        "sample_size": sample_size,
        "ricker_a": ricker_a,
        "recruit_age": recruit_age,
        "maturity_age": maturity_age,
        "f_juvenile": f_juvenile,
        "exploitation": exploitation,
        "discard_rate": discard_rate,
        "delta_t": delta_t,
        "mesh_size": mesh_size,
        "twine": twine,
        "chafer": chafer,
        "selection_factor": selection_factor,
    }
    shared.put_out(shared.method_call(_METHODS, method, table, options, seed), out, as_json=as_json)
