"""Put simulated observations into a stock."""

import numpy as np

from ...data import Stock
from ...models import Floats, Model
from ...models.observations._kinds import with_values


def with_observations(model: Model, values: Floats) -> Stock:
    """The stock whose model would have ``values`` in place of those that it has ``observed``."""
    natural, logs = np.array(values, dtype=float), len(model._assembly.likelihoods[0].labels)
    natural[:logs] = np.exp(natural[:logs])
    rows = model._assembly.labels.groupby(["kind", "series"]).indices
    return with_values(model.stock, {s: natural[rows[s.kind, s.name]] for s in model.series})
