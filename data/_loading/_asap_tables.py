"""A stock's tables from an ASAP file, both as totals and compositions and as numbers at age."""

from pathlib import Path

import numpy as np

from .._formats._asap import read_asap
from .._formats._asap_fields import PHASES
from .._parts._frames import runs
from .._parts._growth import Floats
from ._asap_catch import catch_tables
from ._asap_indices import add_indices
from ._asap_samples import add_catch_samples, add_index_samples
from ._asap_source import AsapSource
from ._sources import Sources

_F_AVERAGES = {2: "numbers", 3: "biomass"}


def add_asap(sources: Sources, path: Path) -> None:
    """Read the file. The tables that ``stock.toml`` names stay as they are."""
    source = AsapSource(path, read_asap(path, sources.reading), sources)
    if sources.first_age == 1:
        source.assume(
            "The ages are counted from 1, as in ASAP. If the first is another, set first_age."
        )
    with np.errstate(all="ignore"):
        biology = _biology(source)
        tables = {role: source.table(values) for role, values in biology.items()}
        is_given = sources.has_catch_at_age
        catches, fished = catch_tables(source)
        sources.fill(tables | catches)
        if not is_given:
            add_catch_samples(source, fished)
        add_index_samples(source)
        add_indices(source.unheard(), biology)
    sources.model["fbar"] = [int(source.ages[age - 1]) for age in source.file.fbar]
    _leave_out_the_model(source)


def _biology(source: AsapSource) -> dict[str, Floats]:
    file = source.file
    weights, maturity = file.spawning_weights, file.maturity
    source.used_matrices.add(file.pointers[-2])
    if file.holds_fecundity:
        # SSB is then numbers times this table alone.
        weights = np.fmax(weights, maturity)
        maturity = np.where(weights > 0, maturity / weights, 0.0)
        source.assume("Maturity is the file's fecundity over its weights.")
    source.assume("stock_weights are the file's weights at spawning.")
    before = np.full(maturity.shape, file.spawning_time)
    return {
        "natural_mortality": file.natural_mortality,
        "maturity": maturity,
        "stock_weights": weights,
        "f_before_spawning": before,
        "m_before_spawning": before,
    }


def _leave_out_the_model(source: AsapSource) -> None:
    """Name the rest. What every file has is no warning, but a choice that few make is."""
    file, leave_out, is_applied = source.file, source.leave_out, source.sources.is_configured
    if file.f_average in _F_AVERAGES:
        leave_out(
            f"the weighting of mean F by {_F_AVERAGES[file.f_average]}",
            "skrei's Fbar is the plain mean over its ages",
            matters=True,
            remedy="Do not compare it, or a target F, with ASAP's.",
        )
    phases = dict(zip(PHASES, file.controls.get("phases", ()), strict=False))
    penalties = file.controls.get("catchability_deviations_lambda")
    if (
        phases.get("catchability_deviations", 0) > 0
        and penalties is not None
        and file.indices
        and not is_applied
    ):
        leave_out(
            "the random walk in catchability",
            "it is part of ASAP's model",
            matters=True,
            remedy="To have one, name the indices in catchability_walk under [model].",
        )
    for fleet, directed in zip(file.fleets, file.controls.get("directed", ()), strict=False):
        if directed != 1:
            why = "skrei's forecasts and reference points scale the F of all fleets alike"
            leave_out(f"the mark of {fleet.name!r} as not directed", why, matters=True)
    if spare := {i + 1 for i in range(len(file.matrices)) if i not in source.used_matrices}:
        why = "no landings, dead discards, spawners or index are weighed by it"
        leave_out(f"weight matrix {runs(spare)}", why, matters=False)
    why = "skrei works them out, or has no use for them"
    leave_out("the weights of the total catch and on 1 January", why, matters=False)
    if not is_applied:
        leave_out(
            "ASAP's model (selectivity, recruitment, phases, penalties, starting values and "
            "likelihood constants)",
            "skrei fits its own model to the data",
            matters=False,
            remedy="To fit ASAP's, give the file as --config too.",
        )
    leave_out("ASAP's run control (projection and MCMC)", "skrei has its own", matters=False)
