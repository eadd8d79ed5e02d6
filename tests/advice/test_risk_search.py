"""A search for the precautionary F that stops at a target finds what the whole search does."""

import numpy as np
import pytest

from skrei.models.deterministic import BiomassPopulation, SurplusProduction
from skrei.models.deterministic._eqsim import EqSim


@pytest.mark.parametrize("b_lim", [250, 580, 700])
@pytest.mark.parametrize("up_to", [0.01, 0.15, 0.4, 2.0])
def test_it_agrees_with_the_whole_search(b_lim, up_to):
    noise, error = np.random.default_rng(1).lognormal(0, 0.2, (2, 40, 100))
    stock = SurplusProduction(growth_rate=0.5, carrying_capacity=1000)
    start = BiomassPopulation(stock, np.full(100, 800.0))
    eqsim = EqSim(start=start, noise=noise, error=error, max_f=3.0)
    limits = np.full(100, b_lim), np.full(100, 1.4 * b_lim)
    whole, short = (eqsim.risks(*limits, 0.05, cuts=True, up_to=f) for f in (np.inf, up_to))
    assert 0 < whole.f_tolerated < 2.0
    assert short.tolerated == whole.tolerated
    for ours, theirs in zip(short[:2], whole[:2], strict=True):
        assert np.fmin(ours, up_to) == pytest.approx(min(theirs, up_to), rel=1e-9)
