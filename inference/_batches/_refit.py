"""The one refit: a model's settings and priors, carried over to other data."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any, Unpack

from ...data import TOTAL, InputError, Stock
from ...data._common import uncollected
from ...models import Model, ModelSettings, Prior
from ...models._settings import BY_SERIES
from ...models.observations._kinds import own_kinds
from ...models.probabilistic._model import model_from
from ...models.processes._forms import Registered
from .._engine import WarmStart
from .._fitting import fitted
from .._groups import Reads
from .._result import Fit
from .._settings import SamplerOptions, SamplerSettings, check_size
from ._fingerprint import fingerprint


@dataclass(frozen=True)
class Job:
    """All that a fit depends on, as data that can be sent to another process.

    Attributes
    ----------
    forms
        The classes of the user's own forms and kinds of observation, which are known only by name.
    withheld_from
        The first year whose observations are predicted and not fitted.
    reads
        What will be read of the fit, if not all.
    warm
        Where the search for the posterior mode starts. It is no part of the `digest`.
    """

    stock: Stock
    settings: ModelSettings
    sampler: SamplerSettings
    forms: tuple[type[Registered], ...]
    withheld_from: int | None = None
    reads: Reads | None = None
    warm: WarmStart | None = None

    @classmethod
    def of(cls, source: Fit | Model, sampler: Mapping[str, Any]) -> Job:
        """The job that repeats a fit, or fits a model, with some sampler settings changed."""
        if isinstance(source, Fit):
            extensions, earlier = source._record.extensions, source.sampler.model_dump()
            if "draws" in sampler:
                del earlier["stop_early"]
        elif isinstance(source, Model):
            extensions, earlier = source._extensions, source.stock.settings["sampler"]
        else:
            cause = f"a fit or a model is needed, not a {type(source).__name__}"
            raise InputError(cause, remedy="Use build_model, fit or load_fit")
        if extensions:
            raise InputError(
                f"the model has {', '.join(extensions)} added in PyMC, which a refit cannot keep",
                remedy="State it as a prior, Series, Process, Recruitment or NaturalMortality",
            )
        given = source.settings
        # Defaults that were centred on the data stay where they were.
        settings = given.model_copy(update={"priors": {**given.priors, **source.priors}})
        forms = [type(form) for form in given._forms()]
        own = (*(form for form in forms if not form._is_built_in()), *own_kinds(source.stock))
        chosen = SamplerSettings._resolve({"sampler": earlier}, sampler)._completed(given._preset)
        check_size(source.stock, chosen)
        return cls(source.stock, settings, chosen, own)

    def on(self, stock: Stock, *, run: int = 0) -> Job:
        """The same job on other data. Each ``run`` has a seed of its own."""
        series = set(stock._index_names)
        measured = {own.name for own in stock.lengths}
        series.update(() if stock.effort is None else stock.effort.columns)
        kept: dict[str, Any] = {
            name: tuple(one for one in getattr(self.settings, name) if one in series)
            for name in BY_SERIES
        }
        kept["indices"] = {
            name: own for name, own in self.settings.indices.items() if name in series | measured
        }
        fleets = (TOTAL, *stock._apart)
        kept["catches"] = {
            name: own for name, own in self.settings.catches.items() if name in fleets
        }
        sampler = self.sampler.model_copy(update={"seed": (self.sampler.seed + run) % 2**63})
        settings = self.settings.model_copy(update=kept)
        forms = tuple(dict.fromkeys((*self.forms, *own_kinds(stock))))
        return replace(self, stock=stock, settings=settings, sampler=sampler, forms=forms)

    def starting_at(self, fit: Fit) -> Job:
        """The same job, with a warm start from a fit of a like model to like data."""
        warm = WarmStart.of(fit.data["posterior"].to_dataset(), fit._record.parameters)
        return replace(self, warm=warm)

    @property
    def may_sample(self) -> bool:
        """Whether it may need NUTS."""
        return not self.sampler.quick

    def run(self, *, progress: bool = False, cores: int | None = None) -> Fit:
        """Fit. The number of ``cores`` has no effect on the draws."""
        for form in self.forms:
            form._register()
        sampler = self.sampler.model_copy(update={"cores": self.sampler.cores or cores})
        with uncollected():
            model = model_from(self.stock, self.settings, inherited=True)
            if self.withheld_from is not None:
                model._assembly.withhold(self.withheld_from)
            return fitted(model, sampler, progress=progress, reads=self.reads, warm=self.warm)

    def digest(self) -> str:
        """A short code that changes with anything that changes the fit."""
        parts = [
            metadata.version("skrei"),
            self.stock.to_dict(),
            self.settings.model_dump(),
            self.sampler.model_dump(exclude={"cores"}),
            fingerprint(*self.forms).code,
            self.withheld_from,
            self.reads,
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def applicable_priors(stock: Stock, settings: ModelSettings) -> dict[str, Prior]:
    """Those of the settings' priors that have a parameter in their model of ``stock``."""
    return model_from(stock, settings, inherited=True).settings.priors


def refit(
    fit: Fit,
    stock: Stock | None = None,
    *,
    progress: bool = True,
    **sampler: Unpack[SamplerOptions],
) -> Fit:
    """Fit the same model again, to the same or other data.

    Every setting and prior is kept, the Fbar ages and the default priors too. Only those that
    concern a series that ``stock`` lacks are dropped, and the fit's ``assumptions`` name them.

    Parameters
    ----------
    fit
        The fit to repeat. It may have been loaded from a file.
    stock
        Other data. Its own model, prior and sampler settings are not used.
    progress
        As in `fit`.
    **sampler
        Fields of `SamplerSettings` to change.
    """
    job = Job.of(fit, sampler)
    return (job if stock is None else job.on(stock).starting_at(fit)).run(progress=progress)
