import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from skrei.data import InputError
from skrei.models.classical import AgeComposition


@given(st.floats(0.1, 0.95), st.integers(4, 9))
@settings(max_examples=30, deadline=None)
def test_every_estimator_is_exact_for_a_geometric_series(survival, split_age):
    numbers = [0.01, *survival ** np.arange(10), survival**10 / (1 - survival)]
    ages = AgeComposition([*range(2, 13), "13+"], numbers)
    estimates = [
        ages.power_series(from_age=3, split_age=split_age),
        ages.power_series(from_age=3, split_age=split_age, last_age=11),
        ages.log_regression(from_age=3),
        ages.ratio_of_sums(from_age=3, last_age=9),
        ages.chapman_robson(from_age=3),
        ages.heincke(from_age=3),
    ]
    assert estimates == approx([survival] * 6)


def test_chapman_robson_is_unbiased_in_small_samples():
    ages = np.random.default_rng(1).geometric(0.4, (20_000, 10)) - 1
    counts = (ages[ages.any(axis=1), :, None] == np.arange(40)).sum(axis=1)
    estimates = AgeComposition(range(40), counts).chapman_robson(from_age=0, sample_size=10)
    assert estimates.sum() / len(ages) == approx(0.6, abs=0.003)


def test_fish_aged_only_roughly_join_their_group():
    # Aasen's mackerel of 1967: otoliths that could not be read were placed by the fish's length.
    ages = ["0-4", 5, 6, 7, 8, "5-8", "9-17", "9+"]
    sample = AgeComposition(ages, [157, 243.1, 43.8, 31.5, 39.2, 154.6, 100, 230.8])
    assert sample.power_series(from_age=5, split_age=9) == approx(0.791, abs=0.001)
    with pytest.raises(InputError, match="needs single ages"):
        sample.log_regression(from_age=5)


def test_years_are_pooled_with_equal_weight():
    pooled = AgeComposition([1, "2+"], [[1, 1], [900, 100]]).pooled()
    assert pooled.heincke(from_age=1) == approx(0.3)


@pytest.mark.parametrize(
    ("ages", "numbers", "method", "arguments", "cause"),
    [
        ([1, 2, 3], [1, 2, 4], "log_regression", {}, "survival must lie between 0 and 1, but is 2"),
        ([1, 2, 3], [1, 2, 4], "ratio_of_sums", {}, "survival must lie between 0 and 1"),
        ([1, 2, 3], [1, 2, 4], "power_series", {"split_age": 2, "last_age": 3}, "survival of 1"),
        ([1, 2, 3], [4, 0, 0], "power_series", {"split_age": 2}, "survival would be 0"),
        ([1, 2, 3], [0, 2, 1], "heincke", {}, "survival would be 1"),
        ([1, 2, 3], [4, 0, 1], "log_regression", {}, "no logarithm"),
        ([1, 2, 3], [4, -2, 1], "heincke", {}, "cannot be negative"),
        ([1, 2, 4], [4, 2, 1], "heincke", {}, "no age 3"),
        ([1, 2, 3], [4, 2, 1], "power_series", {"split_age": 1}, "must be above 1"),
        (["1-2", "3+"], [4, 2], "power_series", {"split_age": 2}, "group 1-2 lies partly outside"),
        ([1, 2, 2], [4, 2, 2], "heincke", {}, "listed twice"),
        ([1, "old"], [4, 2], "heincke", {}, "'old' is not an age group"),
    ],
)
def test_impossible_input_is_named(ages, numbers, method, arguments, cause):
    with pytest.raises(InputError, match=cause):
        getattr(AgeComposition(ages, numbers), method)(from_age=1, **arguments)
