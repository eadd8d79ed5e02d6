"""What a fitted trial assumes, and where it is in doubt, in sentences."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from ...data._hauls import MM_PER_UNIT
from ._review import catch_warnings

if TYPE_CHECKING:
    from ._result import SelectivityFit

# Pearson's statistic is far from its mean of 1 in cells that expect fewer fish than this.
_LEAST_EXPECTED = 3
_TOO_DISPERSED = 1.5
# No trawl retains only fish that are more than this many meshes long.
_LARGEST_FACTOR = 10


def description(fit: SelectivityFit) -> str:
    """The design and the model, as in "a logistic curve from 12 covered hauls"."""
    settings, count, gears = fit.settings, len(fit.hauls.hauls), len(fit.hauls.gears)
    curve = "Richards" if settings.curve == "richards" else settings.curve
    curves = f"a {curve} curve" if gears == 1 else f"{curve} curves of {gears} gears"
    design = "paired" if settings.paired else "covered"
    return f"{curves} from {count} {design} haul{'s' * (count > 1)}"


def unknown_variation(fit: SelectivityFit) -> str:
    """Why the intervals leave out the variation between hauls; empty if they do not."""
    if fit._design.varies:
        return ""
    count = len(fit.hauls.hauls)
    too_few = "one haul a gear" if count == len(fit.hauls.gears) else "so few hauls"
    cause = f"With {'one haul' if count == 1 else too_few}, the variation between hauls is unknown"
    if fit.settings.pooled and count > len(fit.hauls.gears):
        cause = "The hauls are pooled, so the variation between them is left out"
    return f"{cause}. It is usually the larger error, so the intervals are likely to be too narrow."


def dispersion(fit: SelectivityFit) -> tuple[float, int]:
    """The posterior mean of Pearson's chi-square a cell, near 1 for a good fit; and the cells."""
    design, chosen = fit._design, fit._few[::5]
    delta, correlation = (
        None if draws is None else draws[chosen, None]
        for draws in map(fit._optional, ("delta", "overdispersion"))
    )
    share = expit(design.odds(fit._states[:, chosen], delta))
    usual = np.median(share, axis=0)
    cells = design.fish * np.minimum(usual, 1 - usual) >= _LEAST_EXPECTED
    if not cells.any():
        return np.nan, 0
    share, fish = share[:, cells], design.fish[cells]
    inflation = 1 if correlation is None else 1 + correlation * (fish - 1)
    squares = (design.in_test[cells] - fish * share) ** 2 / (fish * share * (1 - share) * inflation)
    return float(squares.mean()), int(cells.sum())


def _doubtful_curves(fit: SelectivityFit) -> Iterator[str]:
    hauls, unit = fit.hauls, fit.hauls.length_unit
    yield from filter(None, [unknown_variation(fit)])
    yield from catch_warnings(hauls, fit.settings.paired)
    medians = np.median(fit.draws("l50"), axis=0)
    for gear, l50 in zip(hauls.gears, medians, strict=True):
        lengths = hauls._of(gear)["length"]
        if not lengths.min() <= l50 <= lengths.max():
            yield (
                f"The L50 of gear {gear}, {l50:.3g} {unit}, is outside the lengths measured "
                f"({lengths.min():g} to {lengths.max():g}), so it is an extrapolation."
            )
    if (meshes := hauls.mesh_sizes) is not None:
        factor = np.median(medians * MM_PER_UNIT[unit] / meshes.to_numpy(float))
        if factor > _LARGEST_FACTOR:
            yield (
                f"The selection factor is about {factor:.0f}. See that mesh sizes are in mm, and "
                "give the length unit if lengths are in mm too."
            )


def warnings(fit: SelectivityFit) -> Iterator[str]:
    """Reasons to doubt the data or the result."""
    yield from fit.hauls.warnings
    yield from _doubtful_curves(fit)
    ratio, cells = dispersion(fit)
    if cells and ratio > max(_TOO_DISPERSED, 1 + 3 * np.sqrt(2 / cells)):
        untried = {
            "without pooling": fit.settings.pooled,
            "with overdispersion": not fit.settings.overdispersion,
            "with the Richards curve": fit.settings.curve == "logistic",
        }
        remedies = ", or ".join(remedy for remedy, applies in untried.items() if applies)
        yield (
            f"The counts scatter about the curves with {ratio:.1f} times the variance that the "
            f"model expects.{f' Try a fit {remedies}.' if remedies else ''}"
        )


def notes(fit: SelectivityFit) -> Iterator[str]:
    """The assumptions."""
    hauls, settings, design = fit.hauls, fit.settings, fit._design
    yield from hauls.assumptions
    yield (
        "The control is taken to retain all the fish that enter it."
        if settings.paired
        else "The cover is taken to hold all the fish that escape, and not to hinder them."
    )
    if settings.by_mesh:
        yield "L50 and the selection range are powers of the mesh size, the same for all gears."
    if design.varies and len(hauls.gears) > 1:
        yield "The variation between hauls is the same for all gears, in proportion to the curve."
    for k, (name, scale) in enumerate(design.covariate_scales.iterrows()):
        is_own = design.gear_covariates[:, k].any()
        level = "the gear's own" if is_own else f"the trial's mean of {scale['mean']:.4g}"
        yield (
            f"A gear's curve is for {name} at {level}. An effect is the change in the logarithm "
            f"for a rise of {scale['sd']:.4g}, which is one standard deviation."
        )
    if unused := [n for n in hauls.hauls if n not in ("gear", "mesh_mm", *settings.covariates)]:
        yield f"These columns are not used: {', '.join(map(str, unused))}."
    if hauls.mesh_sizes is None:
        yield "There is no column mesh_mm, and so no selection factor."
