"""Split HMC keeps its target, also where it has to shorten its steps."""

import numpy as np
import pytest
from scipy import stats
from support import simulate_stock

from skrei.inference import fit
from skrei.inference._engine import _split
from skrei.models import build_model


def funnel(system, frame, position):
    """v is standard normal, and x is normal with the sd exp(v)."""
    v, x = position
    precision = np.exp(-2 * v)
    gradient = np.array([-v - 1 + x**2 * precision, -x * precision])
    return _split.Place(position, -(v**2) / 2 - v - x**2 * precision / 2, gradient, position)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_exact_draws_from_a_funnel_stay_exact(monkeypatch):
    monkeypatch.setattr(_split, "place_at", funnel)
    rng, ends, depths = np.random.default_rng(1), [], []

    def path_from(*arguments):
        return _split.follow.py_func(None, None, *arguments)

    for v, z in rng.standard_normal((4000, 2)):
        place = funnel(None, None, np.array([v, z * np.exp(v)]))
        for _ in range(5):
            place, statistics = _split.transition(path_from, place, 2, _split.SHORT, rng)
            depths.append(statistics["tree_depth"])
        ends.append((v, place.position[0], place.position[1] * np.exp(-place.position[0])))
    first, v, z = np.transpose(ends)
    assert np.mean(np.array(depths) > 0) > 0.15
    assert np.corrcoef(first, v)[0, 1] < 0.5
    assert min(stats.kstest(one, "norm").pvalue for one in (v, z)) > 0.01


@pytest.mark.validation
def test_its_posterior_is_that_of_nuts():
    model = build_model(simulate_stock(years=15, ages=4)[0])
    split, nuts = (fit(model, progress=False, **one) for one in ({}, {"target_accept": 0.9}))
    assert [one._record.rounds[-1]["sampler"] for one in (split, nuts)] == ["split HMC", "NUTS"]
    for name in ("ssb", "fbar", "m_factor", "steepness", "survival_effect_sd", "survival_sd"):
        ours, theirs = np.log(split.draws(name)), np.log(nuts.draws(name))
        assert (abs(ours.mean(0) - theirs.mean(0)) < 0.15 * theirs.std(0)).all(), name
        np.testing.assert_allclose(ours.std(0), theirs.std(0), rtol=0.12, err_msg=name)
