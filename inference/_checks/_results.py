"""What the checks return: verdicts in plain words, and tables ready to print, draw or write.

A column ``x`` with ``x_low`` and ``x_high`` beside it holds the posterior median and the limits
of the central 95% interval; it is marked * below. An observation is identified by ``kind``
(``catch_at_age``, ``landings``, ``index``, ``apparent_mortality``, ``tag_recaptures``,
``catch_total``, ``catch_composition``, ``index_total``, ``index_composition``,
``length_composition`` or your own), ``series``, ``year`` and ``age`` (-1 where the series has no
ages, and for lengths the number of the class, whose lower edge is under ``length``).
Its values are logarithms if its
errors are lognormal, shares in a composition, and else as given. A table of *runs* has a
row for each fit of a batch: ``run``, ``status`` (``converged``, ``not converged``, ``failed``)
and ``problem``.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    from .._advice import Advice
    from .._result import Fit

Status = Literal["pass", "warn", "not run"]


@dataclass(frozen=True, eq=False)
class Check:
    """The outcome of one check.

    Attributes
    ----------
    name
        As in the checklist.
    status
        ``pass``, ``warn`` or ``not run``.
    finding
        What was found, in plain sentences.
    remedy
        What to do about it; empty for a pass.
    details
        The figures behind the finding, as listed under `Checks`.
    """

    name: str
    status: Status
    finding: str
    remedy: str = ""
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the stem of their file name."""
        return dict(self.details)


def judged(name: str, passed: bool, finding: str, remedy: str, **details: pd.DataFrame) -> Check:
    """A check that was run. It keeps its remedy only if it did not pass."""
    return Check(name, "pass" if passed else "warn", finding, "" if passed else remedy, details)


class Retrospective(Check):
    """The check of how the estimates change as the last years of data are peeled away."""

    @property
    def mohn(self) -> pd.DataFrame:
        """``quantity``, ``rho`` and the ``peels`` used.

        The quantities are ``ssb``, ``fbar``, ``recruits`` with ages, and ``fbar_last_catch_year``.
        """
        return self.details["mohn"]

    @property
    def peels(self) -> pd.DataFrame:
        """``peel`` (years removed; 0 is the full fit), and the columns of `Fit.summary`."""
        return self.details["retrospective"]


class Hindcast(Check):
    """The check of forecasts made from earlier years against what then happened."""

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row a forecast.

        ``last_year`` of data, ``horizon`` in years, ``quantity`` (``ssb`` or ``index``),
        ``series``, the ``median`` with its 95% limits ``low`` and ``high``, ``observed``, ``pit``
        (the share of draws below that), and ``log_score``: -log sd - z^2 / 2 on the log scale.
        ``baseline_median`` and ``baseline_log_score`` are those of the smoothed index alone. They
        are NaN for SSB, and for an index that had under six values.
        """
        return self.details["hindcast"]

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each ``quantity`` and ``horizon``.

        The number of ``forecasts``; the shares observed ``inside_95``, ``below`` that interval and
        ``inside_50``; ``bias``, the median of forecast / observed - 1; and the mean ``log_score``.
        """
        return self.details["hindcast_summary"]


@dataclass(frozen=True, eq=False)
class Checks:
    """The acceptance checklist of one fit, with the figures behind it.

    `tables` always holds these:

    checklist
        ``check``, ``status``, ``finding``, ``remedy``.
    residuals
        A row an observation: ``observed``, ``fitted``, ``residual`` (the posterior mean, in
        standard deviations), their ``scale`` (``log`` or ``natural``), and the ``one_step``-ahead
        residual.
    residual_runs
        Of the one-step residuals: ``kind``, ``series``, ``years``, ``runs`` of years of one sign,
        ``expected_runs``, ``p_value`` of so few; ``mean``, ``sd``; the least likely ``pattern``
        (``runs``, ``bias`` or ``one year``), ``p_pattern`` of any of the three, and ``flagged``.
    process_residuals, process_tests
        ``process``, ``year``, ``age`` and ``residual``; and as ``residual_runs``, by ``process``.
    level_shifts
        ``kind``, ``series``, the ``year`` and ``factor`` of its likeliest lasting change of level,
        ``p_value`` and ``flagged``. The series ``(all)`` is those of one kind together.
    mortality_history
        With ages: ``year``, and M averaged by mature biomass: ``given``, ``m``* and
        ``with_effects``*, which includes the survival deviations.
    recruitment_regime
        With ages and 17 years or more: the ``first_year`` of the likeliest new level, recruitment
        relative to the curve ``before`` and ``since``, and the ``p_value``.
    predictive_coverage
        ``kind``, ``series``, ``observations``, ``outside`` the 95% posterior predictive interval,
        ``p_value`` of so many, and ``flagged``.
    prior_sensitivity
        A row an estimated parameter: ``name``, ``topic`` (empty for one that has no sentence),
        ``prior``, ``sensitivity`` to power scaling, ``prior_share`` (posterior over prior
        variance), ``conflict`` (distance of the data from the prior, in standard deviations) and
        ``verdict``: ``informed by the data``, ``set by the prior``, ``in conflict with the prior``.
        ``owed_to_priors`` is the share of its posterior variance that comes from its prior, or for
        a recruitment curve from all the curve's. That whole curve has the topic ``Steepness``.

    It holds these if their check was run, and for each that refits ``<check>_runs``:

    loo
        A row an observation: ``elpd``, ``pareto_k``, ``pit`` and ``residual`` (the normal score
        of ``pit``).
    hindcast, hindcast_summary
        See `Hindcast`.
    mohn, retrospective
        See `Retrospective`.
    leave_out
        ``left_out`` (empty for the full fit), and the columns of `Fit.summary`.
    self_test
        ``run``, ``quantity``, ``year``, ``truth``, ``estimate``*.
    self_test_summary
        ``quantity``, ``bias`` and ``last_year_bias`` (median relative errors), and ``coverage``
        of the 95% intervals.
    calibration
        ``run``, ``quantity``, ``truth``, and its ``rank`` among the draws, from 0 to ``draws``.
    calibration_summary
        ``quantity``, ``runs``, ``p_value`` of uniform ranks, ``coverage_50``, ``coverage_90``
        and ``flagged``.

    Attributes
    ----------
    results
        Every check, in the order of the checklist.
    prior_sentences
        A plain sentence each for M, catchability and steepness, by topic. A production model has
        growth rate and carrying capacity in place of M and steepness.
    """

    results: tuple[Check, ...]
    prior_sentences: Mapping[str, str]

    @property
    def checklist(self) -> pd.DataFrame:
        """``check``, ``status`` (``pass``, ``warn``, ``not run``), ``finding``, ``remedy``."""
        rows = [(one.name, one.status, one.finding, one.remedy) for one in self.results]
        return pd.DataFrame(rows, columns=["check", "status", "finding", "remedy"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the stem of their file name."""
        details = {name: table for one in self.results for name, table in one.details.items()}
        return {"checklist": self.checklist} | details


@dataclass(frozen=True, eq=False)
class Comparison:
    """Models of one stock, ranked by how well they predict observations that they have not seen.

    Attributes
    ----------
    headline
        The result in a sentence or two.
    comparison
        A row a model, the best first: ``model``, ``elpd_loo`` and its ``se``, ``elpd_diff`` from
        the best (zero or less) and its ``diff_se``, ``max_pareto_k``, ``share_high_k`` (above
        0.7), the stacking ``weight`` and ``converged``. With forecasts also ``log_score`` (mean
        over the observations; higher is better), ``mase`` (below 1 beats "as last year") and
        ``coverage`` of the 95% intervals; NaN for a model whose refits did not all finish.
    comparison_loo
        ``model``, and the columns of the ``loo`` table of `Checks`.
    comparison_forecasts
        ``model``, and a row an observation forecast one year ahead: ``observed``, ``forecast``*,
        ``naive`` (its last earlier value) and ``log_score``. None without forecasts.
    comparison_summary
        ``model``, and the columns of `Fit.summary`.
    comparison_advice
        ``model`` (the last is ``averaged``), ``weight``, and the last year's ``ssb``* and
        ``fbar``*, ``f_msy``*, ``msy``*, ``f_target``, ``advised_catch``* and its
        ``p_below_blim``. None without advice.
    comparison_runs
        The runs, those that failed too.
    fits
        The fits by model, the best first.
    advice
        Advice averaged over the models with their weights. None without advice.
    notes
        Cautions, in plain sentences.
    """

    headline: str
    comparison: pd.DataFrame
    comparison_loo: pd.DataFrame = field(repr=False)
    comparison_forecasts: pd.DataFrame | None = field(repr=False)
    comparison_summary: pd.DataFrame = field(repr=False)
    comparison_advice: pd.DataFrame | None = field(repr=False)
    comparison_runs: pd.DataFrame = field(repr=False)
    fits: Mapping[str, Fit] = field(repr=False)
    advice: Advice | None = field(repr=False)
    notes: tuple[str, ...]

    @property
    def best(self) -> Fit:
        """The fit with the highest ``elpd_loo``."""
        return next(iter(self.fits.values()))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the stem of their file name. ``advice`` has its own."""
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}
