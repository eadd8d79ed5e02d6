"""What ``advise`` returns: tables that are ready to print, draw or write.

In every table a column ``x`` with ``x_low`` and ``x_high`` beside it holds the posterior median
and the limits of the central 95% interval. Such a column is marked * below. Columns that start
with ``p_`` or ``share_`` lie between 0 and 1, and those that end in ``_pct`` are changes in per
cent. Weights are in the stock's biomass unit, and F is Fbar per
year. A figure that exists in only some draws is summarised over those, a ``share_`` column gives
the share of the others, and it is NaN only where that share is 1.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class MeshScenarios:
    """The effects of changing the gear, the effort or the ages fished.

    A scenario is identified by ``l50``, the point of 50% selection after the change: a length,
    or an age where the stock has no growth curve or gear. ``unit`` says which. A change is in
    per cent of the landings under unchanged fishing.

    Attributes
    ----------
    unit
        ``"cm"`` or ``"years"``.
    changed_fleets
        The fleets that change gear.
    present
        Fishing before the change: ``name``, ``median``, ``low``, ``high``. The names are ``l50``,
        ``fbar``, and with ``juvenile_adult`` also ``f_juvenile`` and ``f_adult``.
    mesh_change
        A row a scenario, for all fleets together: ``l50``, ``unit``, ``immediate_pct``* (the
        first year), ``long_term_pct``* (per recruit) and its ``p_gain``, ``with_recruitment_pct``*
        (at equilibrium with each draw's recruitment curve) and its ``p_gain_with_recruitment``,
        ``share_collapsed`` (draws with no equilibrium at present, hence no percentage),
        ``p_extrapolated`` (either equilibrium lies outside the SSB of the stock's history),
        ``break_even_years``* (years until the yearly landings stay no less than without the
        change) and ``share_no_break_even`` (within the years of ``mesh_path``).
    mesh_by_fleet
        The same by ``fleet``, with ``changes_gear``. None for a single fleet.
    mesh_path
        ``l50``, ``fleet`` (``"total"`` for all together), ``year``, ``change_pct``*, ``p_gain``.
    mesh_effort
        A full grid of ``l50`` by ``effort`` (a multiple of the present effort of the fleets that
        change gear), with the long-term columns of ``mesh_change``.
    effort_change
        ``changed_fleet`` (``"total"`` for all together), ``effort``, ``fleet`` (whose landings),
        with the long-term columns of ``mesh_change``.
    juvenile_adult
        A full grid of ``f_juvenile`` by ``f_adult`` (mean F over immature and over mature ages),
        with ``equilibrium_yield``* and ``p_collapse``. None unless the stock has both.
    notes
        The assumptions, in plain sentences.
    """

    unit: str
    changed_fleets: tuple[str, ...]
    present: pd.DataFrame
    mesh_change: pd.DataFrame
    mesh_by_fleet: pd.DataFrame | None
    mesh_path: pd.DataFrame
    mesh_effort: pd.DataFrame
    effort_change: pd.DataFrame
    juvenile_adult: pd.DataFrame | None
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables that apply to this stock, by the stem of their file name."""
        return _tables(self, but=("present",))


@dataclass(frozen=True, eq=False)
class Advice:
    """Reference points, stock status, catch options, harvest rules and mesh change.

    Attributes
    ----------
    status_year, advice_year
        The last year with a catch, and the year that the catch options are for.
    advised_option
        The ``option`` of the row of ``catch_options`` that is the advice.
    headline
        The advice, and the risk of taking it.
    cautions
        Reasons not to take the advice as it stands, the gravest first.
    risk_year
        The year of the headline's risk: the advice year if the stock spawns late, else the next.
    recruitment_years
        As in the settings.
    reference_points
        ``name``, ``median``, ``low``, ``high``, ``share_missing``, ``description``. A point
        chosen over the whole posterior, such as ``f_p05``, is one number: its limits equal it.
        ``basis`` is what decides it: ``data``, ``given``, ``prior``, ``extrapolation``, or
        ``stand-in`` for a proxy, where Blim is unknown.
    status
        ``name``, ``probability``, ``share_missing``, ``description`` and ``basis``, in
        ``status_year``. The names are ``f_above_fmsy``, ``ssb_below_bmsy``,
        ``ssb_below_btrigger``, ``ssb_below_bpa``, ``ssb_below_blim``, and the Kobe plot's quarters
        ``kobe_green``, ``kobe_yellow`` (low stock, low F), ``kobe_orange`` (high stock, high F)
        and ``kobe_red``.
    status_path
        ``year``, ``b_over_bmsy``*, ``f_over_fmsy``*, ``share_missing``: the Kobe plot's track.
    yield_curve
        ``fbar``, ``equilibrium_yield``*, ``ssb``*, ``p_collapse``, ``p_extrapolated`` (that SSB
        lies outside the stock's history); with ages also ``yield_per_recruit``* and
        ``ssb_per_recruit``*. Yield is landings.
    simulated_yield
        The long term with recruitment variation and assessment error: ``fbar``, ``landings``*,
        ``ssb``* and ``p_below_blim`` at constant F, and ``p_below_blim_with_rule``.
    catch_options
        ``option``, ``fbar``*, ``catch``* and ``landings``* in ``advice_year``; ``ssb``* and
        ``p_below_blim`` in the year after; ``p_shortfall`` (the stock cannot give that catch);
        ``advice_year_ssb``* and ``p_below_blim_in_advice_year``.
    advice_table
        The options in the order of an ICES advice sheet, with those that reach Blim, Bpa, Btrigger
        and an unchanged SSB. Options that are the same share a row, and the first is the advice.
        ``option``, ``catch``*, ``landings``*, ``discards``*, ``fbar``*, ``f_landings``,
        ``f_discards``, next year's ``ssb``*; the changes of the medians, ``ssb_change_pct`` (from
        ``advice_year``), ``quota_change_pct``, ``advice_change_pct`` and ``catch_change_pct``
        (each only if there is a last one above zero); and the rest of ``catch_options``.
    advice_by_fleet
        The same options and the intermediate year by ``option``, ``year`` and ``fleet``:
        ``catch``*, ``landings``*, ``discards``* and ``fbar``*. None for a single fleet.
    forecast_assumptions
        ``quantity``, ``year``, ``value``* and ``basis``: the intermediate year, SSB and recruits.
    forecast_inputs
        ``quantity``, ``year``, ``age``, ``value`` (a median) and ``basis``: the biology and the
        selectivity. None for a production model, as is the next.
    forecast_numbers
        ``year``, ``age``, ``numbers``*, ``fishing_mortality``* and ``catch_numbers``* at the
        advised F, up to the year after ``advice_year``.
    catch_paths
        Options that are followed for some years: ``option``, ``year``, its ``fbar``*, ``catch``*
        and ``landings``*; the next year's ``ssb``*, ``p_below_blim`` and ``p_below_btrigger``;
        and ``p_shortfall``.
    rebuilding
        Beside a cut of over half of the last year's catch, and otherwise None: ``path``
        (``at once`` or ``in steps``), with the other columns of ``catch_paths``.
    rebuilding_goals
        For each ``path``: the years from which SSB is likely above Blim (``year_above_blim``), is
        so with the tolerated risk (``year_within_risk``), and is likely above Btrigger
        (``year_above_btrigger``), each empty if that is not within the path; ``mean_catch``; and
        ``most_p_below_blim``.
    rebuilding_sentence
        What those two tables show, or None.
    target_causes
        Where a derived target F is over 5% below the median Fmsy, and otherwise empty: each
        ``cause``, the ``f_target`` with it and those before it, its ``cut`` in F, and that cut's
        ``share`` of the whole.
    limit_methods
        The advice under each way of setting Blim, the one in force first: ``method``,
        ``b_lim``*, ``b_trigger``, ``p_below_blim_now`` (in ``status_year``), ``f_target``, and
        the advised ``fbar`` and ``catch``, with its ``p_below_blim`` as in the headline.
    harvest_rules
        The decision table: ``rule``, ``period`` (``short``, ``medium``, ``long``), ``first_year``,
        ``last_year``, ``catch``*, ``landings``*, ``ssb``* and ``fbar``* (means over the period),
        ``catch_variability`` (mean change from year to year over mean catch), ``prob1``,
        ``prob2``, ``prob3`` (the mean, at-least-once and largest annual risk of SSB < Blim)
        and ``p_shortfall``.
    variance_shares
        ``figure``, ``source``, ``share``, ``share_missing``. A figure's shares add up to 1 with
        ``"other"``.
    draws
        A row a draw, NaN where the figure does not exist in it: a column for each reference
        point that varies by draw, ``advised_catch``, and the Kobe plot's cloud ``b_over_bmsy``
        and ``f_over_fmsy``.
    mesh
        None for a production model.
    notes
        The assumptions, in plain sentences. ``mesh`` has its own.
    """

    status_year: int
    advice_year: int
    advised_option: str
    headline: str
    reference_points: pd.DataFrame
    status: pd.DataFrame
    status_path: pd.DataFrame
    yield_curve: pd.DataFrame
    simulated_yield: pd.DataFrame
    catch_options: pd.DataFrame
    harvest_rules: pd.DataFrame
    variance_shares: pd.DataFrame
    draws: pd.DataFrame
    mesh: MeshScenarios | None
    notes: tuple[str, ...]
    catch_paths: pd.DataFrame | None = None
    limit_methods: pd.DataFrame | None = None
    cautions: tuple[str, ...] = ()
    risk_year: int | None = None
    recruitment_years: tuple[int, int] | None = None
    _settings: Any = field(default=None, repr=False)
    target_causes: pd.DataFrame | None = None
    advice_table: pd.DataFrame | None = None
    advice_by_fleet: pd.DataFrame | None = None
    forecast_assumptions: pd.DataFrame | None = None
    forecast_inputs: pd.DataFrame | None = None
    forecast_numbers: pd.DataFrame | None = None
    rebuilding: pd.DataFrame | None = None
    rebuilding_goals: pd.DataFrame | None = None
    rebuilding_sentence: str | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the summary tables, those of ``mesh`` too, by the stem of their file name."""
        return _tables(self, but=("draws",)) | (self.mesh.tables() if self.mesh else {})


def _tables(result: Advice | MeshScenarios, but: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    values = {one.name: getattr(result, one.name) for one in fields(result)}
    return {k: v for k, v in values.items() if isinstance(v, pd.DataFrame) and k not in but}
