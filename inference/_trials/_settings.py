"""The keywords of `fit_selectivity`."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from pydantic import Field

from ...models import Prior
from ...models._trials._settings import Curve, TrialModelSettings


class SelectivitySettings(TrialModelSettings):
    """How a sea trial is modelled and sampled: the keywords of `fit_selectivity`.

    Parameters
    ----------
    paired
        ``n_other`` is from a fine-meshed control, fished beside the test gear or in turn with it.
        By default it is from a cover.
    curve
        ``"logistic"``, or the asymmetric ``"richards"``.
    pooled
        Give all hauls of a gear one curve. The intervals are then too narrow if hauls differ.
    by_mesh
        Make L50 and the range powers of the mesh size. By default each gear has its own.
    covariates
        Columns with one value a haul, on which log L50 and the log range depend.
    overdispersion
        Beta-binomial counts, for fish that do not act independently. By default binomial.
    priors
        By name, as for a stock. A number fixes the parameter, as in ``{"split": 0.5}``.
    seed
        One seed gives one result.
    draws, tune
        Of each of the four chains, in the first round.
    target_accept
        Of NUTS in the first round. By default 0.95, and 0.85 for over 1,000 rows.
    max_rounds
        A fit that has not converged is sampled again with shorter steps, up to this many times.
    """

    seed: int = Field(default=1, ge=0, lt=2**63)
    draws: int = Field(default=800, ge=10, le=100_000)
    tune: int = Field(default=300, ge=10, le=100_000)
    target_accept: float | None = Field(default=None, gt=0, lt=1)
    max_rounds: int = Field(default=3, ge=1, le=10)


class SelectivityOptions(TypedDict, total=False):
    """The fields of `SelectivitySettings`, as keywords."""

    paired: bool
    curve: Curve
    pooled: bool
    by_mesh: bool
    covariates: str | Iterable[str]
    overdispersion: bool
    priors: Mapping[str, Prior | float | Mapping[str, Any]]
    seed: int
    draws: int
    tune: int
    target_accept: float | None
    max_rounds: int
