"""What ``defaults = "0.1"`` and the like mean: a row of behaviours for each release.

No other code asks which release it follows. To change a default, name the behaviour in `Preset`,
and give the released rows the value that they had.
"""

from typing import Literal, NamedTuple

Release = Literal["0.1", "0.2", "0.3"]
LATEST: Release = "0.3"


class Preset(NamedTuple):
    """The behaviours that differ between releases. Users can override some by a setting."""

    # The model.
    persistent_processes: bool  # survival deviations, AR(1) recruitment, errors correlated by age
    uses_given_sds: bool  # the CVs that come with the data
    zero_catch_is_closure: bool  # or else it is missing
    unbiased_survival: bool  # future survival errors have a mean of 1, and not a median of 1
    centres_survival: bool  # each series of survival deviations sums to zero over the fitted years
    catchability_sd: float  # of the log of an index's catchability, in its prior
    fits_total_catch: bool  # apart from its composition by age
    fits_samples: bool  # as totals and compositions, and not as numbers at age
    fits_lengths: bool  # in a stock that has ages without them
    ties_by_data: bool  # what the surveys see decides which ages share an F or a catchability
    # The sampler.
    split_hmc: bool  # tried before NUTS
    stop_early: bool
    # The biomass limits.
    b_lim_method: Literal["lowest", "good-recruitment"]
    b_lim_needs_low_stock: bool  # Blim is unknown for a stock that has never been low
    b_pa_from_ratio: bool  # its margin is the error in SSB / Blim, and not that in SSB
    ordered_limits: bool  # a Bpa or Btrigger below Blim is refused
    # The target F.
    simulated_f_msy: bool  # Fmsy is that of the long simulations, and not the median equilibrium's
    precautionary_f: bool  # Fpa caps the target and the Fmsy range, where Fp05 capped the target
    extrapolate_recruitment: bool
    typical_equilibrium: bool  # reference points are for the median of a long run, and not its mean
    own_assessment_error: bool  # its sd is the posterior's, unless one is given
    # The forecast.
    follows_given_biology: bool  # later rows are used, and a survey year's copies are no data
    # The advice rule.
    judges_production_by_ratios: bool  # its target F, and whether it is undetermined
    simulates_cut: bool  # the simulated rule cuts F below Blim, as the advice itself does
    judges_late_spawners: bool  # by the spawning of the advice year itself
    caps_undetermined: bool  # at the recent catch, if the stock's scale is undetermined
    production_fractile: float  # ICES advises the 35th percentile from a production model
    # The mesh results.
    growth_groups: bool  # a fish keeps its rank in length for life
    mesh_draws: int | None  # the most that are used


PRESETS: dict[Release, Preset] = {
    "0.1": Preset(
        persistent_processes=False,
        uses_given_sds=False,
        zero_catch_is_closure=False,
        unbiased_survival=False,
        centres_survival=False,
        catchability_sd=4.0,
        fits_total_catch=False,
        fits_samples=False,
        fits_lengths=False,
        ties_by_data=False,
        split_hmc=False,
        stop_early=False,
        b_lim_method="lowest",
        b_lim_needs_low_stock=False,
        b_pa_from_ratio=False,
        ordered_limits=False,
        simulated_f_msy=True,
        precautionary_f=False,
        extrapolate_recruitment=True,
        typical_equilibrium=False,
        own_assessment_error=False,
        follows_given_biology=False,
        judges_production_by_ratios=False,
        simulates_cut=False,
        judges_late_spawners=False,
        caps_undetermined=False,
        production_fractile=0.5,
        growth_groups=False,
        mesh_draws=None,
    ),
    "0.2": Preset(
        persistent_processes=True,
        uses_given_sds=True,
        zero_catch_is_closure=True,
        unbiased_survival=True,
        centres_survival=False,
        catchability_sd=4.0,
        fits_total_catch=False,
        fits_samples=False,
        fits_lengths=False,
        ties_by_data=False,
        split_hmc=True,
        stop_early=True,
        b_lim_method="good-recruitment",
        b_lim_needs_low_stock=True,
        b_pa_from_ratio=True,
        ordered_limits=True,
        simulated_f_msy=False,
        precautionary_f=True,
        extrapolate_recruitment=False,
        typical_equilibrium=False,
        own_assessment_error=False,
        follows_given_biology=False,
        judges_production_by_ratios=False,
        simulates_cut=True,
        judges_late_spawners=True,
        caps_undetermined=True,
        production_fractile=0.35,
        growth_groups=True,
        mesh_draws=1000,
    ),
}
PRESETS["0.3"] = PRESETS["0.2"]._replace(
    centres_survival=True,
    catchability_sd=16.0,
    fits_total_catch=True,
    fits_samples=True,
    fits_lengths=True,
    ties_by_data=True,
    typical_equilibrium=True,
    own_assessment_error=True,
    follows_given_biology=True,
    judges_production_by_ratios=True,
)
