"""A zero that cannot be a measurement is missing, and a stock knows which values are its data."""

import numpy as np
import pytest

from skrei.data import Index, Stock, load_stock, write_stock

from .stock_files import assert_table, mentions, table

NAN = np.nan
NUMBERS = table([[10, 20, 5], [0, 0, 0], [0, 0, 0], [12, 18, 6]])
WEIGHTS = table([[1, 2, 3], [1.1, 2.1, 3.1], [1.2, 2.2, 3.2], [1.3, 2.3, 3.3]])
# Two years after the last catch, of which the first has a survey.
LATER = table([*WEIGHTS.to_numpy(), [0.5, 1, 2], [0.4, 0.9, 1.9]])
SURVEY = Index("survey", table([[1, 2, 3]] * 5))


def stock(**fields):
    usual = {"catch_numbers": NUMBERS, "catch_weights": WEIGHTS, "maturity": table([[0, 1, 1]] * 4)}
    return Stock(**usual | fields)


@pytest.mark.parametrize(
    "name",
    [
        "catch_weights",
        "stock_weights",
        "landing_weights",
        "discard_weights",
        "natural_mortality",
        "maturity",
        "landed_fraction",
    ],
)
def test_years_of_zeros_in_a_closure_take_the_nearest_years(name):
    first, last = [0.1, 0.2, 0.3], [0.4, 0.6, 0.8]
    closed = stock(**{name: table([first, [0] * 3, [0] * 3, last])})
    np.testing.assert_array_equal(closed.at_age(name), [first, first, last, last])
    assert_table(closed.given_at_age(name), [first, [NAN] * 3, [NAN] * 3, last])
    assert mentions(closed.assumptions, name, "zeros in 2002-2003")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("stock_weights", [[0, 2, 3]] * 4),
        ("maturity", [[0, 0.4, 1], [0.1, 0, 1], [0, 0.4, 1], [0, 0.4, 1]]),
        ("landed_fraction", [[0, 0, 0], [1, 1, 1], [1, 1, 1], [0, 1, 1]]),
        ("f_before_spawning", [[0, 0, 0], [0.1] * 3, [0.1] * 3, [0.1] * 3]),
    ],
)
def test_zeros_that_can_be_true_are_kept(name, rows):
    np.testing.assert_array_equal(stock(**{name: table(rows)}).at_age(name), rows)


def test_old_fish_that_were_not_sampled_are_mature_and_have_weight():
    unsampled = stock(
        maturity=table([[0, 1, 1], [0, 1, 0], [0, 1, 1], [0, 1, 1]]),
        stock_weights=table([[0.5, 1.5, 0]] * 4),
    )
    assert unsampled.at_age("maturity")[1, 2] == 1
    np.testing.assert_array_equal(unsampled.at_age("stock_weights")[:, 2], WEIGHTS[3])


@pytest.mark.parametrize("to", ["csv", "lowestoft"])
def test_later_years_are_kept_and_copied_ones_are_not_data(to, tmp_path):
    write_stock(stock(stock_weights=LATER, indices=[SURVEY]), tmp_path, to=to)
    read = Stock.from_dict(load_stock(tmp_path).to_dict())
    assert_table(read.given_at_age("stock_weights"), LATER)
    for name in ("catch_weights", "landing_weights"):
        assert_table(read.given_at_age(name), [*WEIGHTS.to_numpy(), [NAN] * 3, [NAN] * 3])
        np.testing.assert_array_equal(read.at_age(name)[-1], WEIGHTS.loc[2004])


def test_pooled_ages_keep_their_later_years(tmp_path):
    write_stock(stock(stock_weights=LATER, indices=[SURVEY]), tmp_path / "stock")
    (tmp_path / "pool.toml").write_text("ages = [1, 2]")
    pooled = load_stock(tmp_path / "stock", config=tmp_path / "pool.toml")
    assert pooled.given_at_age("stock_weights")[1].tolist() == LATER[1].tolist()
    assert pooled.given_at_age("catch_weights").loc[2005:].isna().all(axis=None)


def test_a_cut_has_no_later_biology_even_where_an_age_lacks_values():
    lacking = LATER.mask((LATER.index < 2005)[:, None] & (LATER.columns == 3))
    cut = stock(stock_weights=lacking, discard_weights=LATER * [1, 1, NAN]).between(2001, 2004)
    assert cut.given_at_age("stock_weights").index[-1] == 2004
    np.testing.assert_array_equal(cut.at_age("stock_weights")[:, 2], 2)
