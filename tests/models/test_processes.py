import numpy as np
import pytest
from scipy import integrate

from skrei.data import InputError
from skrei.models import Recruitment
from skrei.models.observations._apparent_mortality import catch_shares
from skrei.models.processes._production import msy_points, production_step

CURVES = {
    "beverton-holt": {"steepness": 0.7, "half_saturation_ssb": 300.0},
    "ricker": {"steepness": 1.3, "peak_ssb": 900.0},
    "hockey-stick": {"plateau_recruits": 500.0, "breakpoint_ssb": 200.0},
    "mean": {"mean_recruits": 500.0},
}


@pytest.mark.parametrize("name", CURVES)
def test_closed_form_equilibrium_matches_bisection(name):
    form, parameters = Recruitment._named(name), CURVES[name] | {"unfished_ssb_per_recruit": 4.0}
    per_recruit = np.array([0.05, 0.3, 0.45, 1.0, 4.0])
    expected = Recruitment.equilibrium(form, per_recruit, parameters)
    np.testing.assert_allclose(form.equilibrium(per_recruit, parameters), expected, rtol=1e-9)
    assert (expected[0] == 0) == (name != "mean")


@pytest.mark.parametrize("name", ["beverton-holt", "ricker"])
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_the_unfished_stock(name):
    form, parameters = Recruitment._named(name), CURVES[name] | {"unfished_ssb_per_recruit": 4.0}
    unfished = form.equilibrium(4.0, parameters)
    share = form.expected(0.2 * 4.0 * unfished, parameters) / unfished
    assert share == pytest.approx(parameters["steepness"])


def test_a_built_in_form_cannot_be_replaced():
    with pytest.raises(InputError, match="built-in"):
        type("Mine", (Recruitment,), {"name": "ricker"})


@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0, 3.5])
def test_production_step_solves_the_differential_equation(shape):
    def change(_, state):
        share = state[0] / 1000
        rate = -np.log(share) if shape == 1 else (1 - share ** (shape - 1)) / (shape - 1)
        return [state[0] * (0.5 * rate - 0.3), 0.3 * state[0]]

    biomass, catch = integrate.solve_ivp(change, (0, 1), [700.0, 0.0], rtol=1e-11).y[:, -1]
    assert production_step(700.0, 0.3, 0.5, 1000.0, shape)[0] == pytest.approx(biomass, rel=1e-8)
    assert production_step(700.0, 0.3, 0.5, 1000.0, shape)[1] == pytest.approx(catch, rel=0.01)


def test_msy_of_schaefer_and_fox():
    np.testing.assert_allclose(msy_points(0.4, 1000, 2.0), [0.2, 500, 100])
    np.testing.assert_allclose(msy_points(0.4, 1000, 1.0), [0.4, 1000 / np.e, 400 / np.e])


def test_apparent_mortality_gives_back_the_catches_of_a_year_class():
    catches = np.array([10.0, 40, 30, 15, 5])
    virtual = np.cumsum(catches[::-1])[::-1]
    table = np.full((4, 5), np.nan)
    np.fill_diagonal(table, np.log(virtual[:-1] / virtual[1:]))
    caught, remainder, run = catch_shares(table)
    np.testing.assert_allclose(caught.diagonal(), catches[:-1] / 100)
    np.testing.assert_allclose(remainder.diagonal(), [np.nan, np.nan, np.nan, 0.05])
    assert len(set(run.diagonal())) == 1
