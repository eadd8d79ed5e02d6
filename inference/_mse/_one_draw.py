"""A fit of a single draw: a replicate's truth, or the mode of its assessment."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data import Stock
from ...data._common import unknown_name
from ...models import Floats
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceSettings
from .._record import Record
from .._result import Fit


class OneDraw(Fit):
    """It holds plain arrays, as making a `Fit`'s labelled ones would cost as much as a refit.

    ``values`` has each variable without an axis of draws, and ``elements`` each parameter by its
    full name. ``data`` gives the stock with its simulated observations, if that is asked for.
    """

    def __init__(
        self,
        values: Mapping[str, Floats],
        elements: Mapping[str, float],
        record: Record,
        fleets: tuple[str, ...],
        stock: Callable[[], Stock],
    ) -> None:
        self._values, self._elements, self._fleets, self._stock = values, elements, fleets, stock
        self.settings, self.sampler, self.priors = record.model, record.sampler, record.priors
        self._record, self._model = record, None

    @cached_property
    def stock(self) -> Stock:  # type: ignore[override]
        return self._stock()

    @property
    def fleets(self) -> tuple[str, ...]:
        return self._fleets

    @property
    def _names(self) -> list[str]:
        return list(self._values)

    def _stored(self, name: str) -> Floats:
        if name not in self._values:
            raise unknown_name("variable", name, self._values)
        return np.asarray(self._values[name])[None]

    def parameters(self) -> pd.DataFrame:
        rows = [(name, *[value] * 3) for name, value in self._elements.items()]
        return pd.DataFrame(rows, columns=["name", "median", "low", "high"])

    def __repr__(self) -> str:
        return f"<One draw of {self.settings.describe()}>"

    def _repr_html_(self) -> str:
        return self.parameters().to_html(index=False)


class _NoShocks:
    def standard_normal(self, shape: Any) -> Floats:
        return np.zeros(shape)


class Single(PooledPosterior):
    """One draw, as the calculations take it. Its future has no shocks, so is the median's."""

    @classmethod
    def of_draw(cls, draw: OneDraw, settings: AdviceSettings, tables: Any) -> "Single":
        """``tables`` keeps the stock's biology from one call to the next."""
        return cls((draw,), (np.zeros(1, dtype=np.int64),), settings, tables)

    def generator(self, purpose: str) -> Any:
        return _NoShocks()
