"""The precision of observations, a narrower range of ages, and fleets' own weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skrei.data import Stock

from .stock_files import CATCH, assert_table, mentions
from .test_round_trips import assert_round_trip

LOG_SDS = np.sqrt(np.log(1 + np.array([0.1, 0.3, 0.2]) ** 2))
SURVEY = "year,1,2\n2001,10,20\n2002,11,21\n2003,12,22\n"


def yearly(headings, *columns):
    rows = (",".join(map(str, row)) for row in zip((2001, 2002, 2003), *columns, strict=True))
    return "\n".join([f"year,{headings}", *rows, ""])


@pytest.mark.parametrize(
    ("heading", "given", "expected"),
    [
        ("cv", [0.1, 0.3, 0.2], LOG_SDS),
        ("index_cv", [10, 30, 20], LOG_SDS),
        ("se", [50, 120, 60], LOG_SDS),
        ("se", [0.1, 0.3, 0.2], [0.1, 0.3, 0.2]),
        ("log_sd", [0.1, 0.3, 0.2], [0.1, 0.3, 0.2]),
    ],
)
def test_a_column_beside_an_index_is_its_precision(load, tmp_path, heading, given, expected):
    stock = load({"hake.csv": yearly(f"catch,index,{heading}", [5, 6, 7], [500, 400, 300], given)})
    (index,) = stock.indices
    assert_allclose(index.log_sd.to_numpy().ravel(), expected)
    assert_round_trip(stock, tmp_path)


def test_each_of_several_indices_keeps_its_own_cv(load):
    columns = [5, 6, 7], [9, 8, 7], [0.1, 0.3, 0.2], [3, 2, 1], [0.2, 0.3, 0.1]
    first, second = load({"hake.csv": yearly("catch,cpue,cv,survey,survey cv", *columns)}).indices
    assert_allclose(first.log_sd.to_numpy().ravel(), LOG_SDS)
    assert_allclose(second.log_sd.to_numpy().ravel(), LOG_SDS[::-1])


def test_an_empty_or_second_sd_is_left_out_with_a_warning(load):
    columns = [5, 6, 7], [9, 8, 7], [""] * 3, [0.1, 0.3, 0.2], [1, 2, 1]
    stock = load({"hake.csv": yearly("catch,cpue,log_sd,cv,se", *columns)})
    assert_allclose(stock.indices[0].log_sd.to_numpy().ravel(), LOG_SDS)
    assert mentions(stock.assumptions, "'cv' is the precision of 'cpue'")
    assert mentions(stock.warnings, "'se'", "not used")


def test_tables_of_precision_by_age(load, tmp_path):
    stock = load(
        {
            "catch_numbers.csv": CATCH,
            "catch_weighting.csv": yearly("1,2,3", [1, 2, 3], [4, 5, 6], [7, 8, 9]),
            "index_spring.csv": SURVEY,
            "index_spring_cv.csv": yearly("1,2", [0.1, 0.3, 0.2], [0.2, 0.3, 0.1]),
        }
    )
    (index,) = stock.indices
    assert_allclose(index.log_sd, np.column_stack([LOG_SDS, LOG_SDS[::-1]]))
    assert_table(stock.catch_weighting, [[1, 4, 7], [2, 5, 8], [3, 6, 9]])
    assert_round_trip(stock, tmp_path)
    assert Stock.from_dict(stock.to_dict()) == stock
    assert stock.between(2001, 2002).indices[0].log_sd.shape == (2, 2)


def test_a_long_table_and_a_single_figure(load):
    rows = "".join(f"{y},{a},{10 * a},{a / 10}\n" for y in (2001, 2002, 2003) for a in (1, 2))
    toml = "[indices.autumn]\nlog_sd = 0.25\n"
    files = {"catch_numbers.csv": CATCH, "index_autumn.csv": SURVEY, "stock.toml": toml}
    autumn, spring = load(files | {"index_spring.csv": f"year,age,value,log_sd\n{rows}"}).indices
    assert_table(autumn.log_sd, np.full((3, 2), 0.25))
    assert_table(spring.log_sd, [[0.1, 0.2]] * 3)
    assert_table(spring.values, [[10, 20]] * 3)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"index_spring_cv.csv": "year,1,2\n1950,0.1,0.1\n"}, "has no cv for any year"),
        ({"index_spring_cv.csv": SURVEY, "index_spring_se.csv": SURVEY}, "given already"),
        ({"landings_cv.csv": yearly("total", [0.1] * 3)}, "has no such table"),
        ({"stock.toml": "[indices.spring]\ncv = -1\n"}, "cv"),
        ({"stock.toml": "ages = [1, 9]\n"}, "the catch has ages 1-3"),
    ],
)
def test_refusals(refusal, files, cause):
    assert cause in refusal({"catch_numbers.csv": CATCH, "index_spring.csv": SURVEY} | files)


def test_a_younger_plus_group_keeps_the_catch_in_weight_and_the_spawning_biomass(load):
    catch, weight = np.array([100, 60, 30, 10]), np.array([1, 2, 4, 8])
    mature = np.array([0, 0.2, 0.5, 1])
    tables = {"catch_numbers": catch, "catch_weights": weight, "maturity": mature}
    tables |= {"stock_weights": weight / 2}
    files = {f"{k}.csv": yearly("1,2,3,4+", *([v] * 3 for v in t)) for k, t in tables.items()}
    stock = load(files | {"stock.toml": "ages = [1, 3]\n"})
    numbers = stock.catch_numbers.to_numpy()
    assert_table(stock.catch_numbers, [[100, 60, 40]] * 3)
    assert_allclose((numbers * stock.at_age("catch_weights")).sum(axis=1), catch @ weight)
    spawning = numbers * stock.at_age("stock_weights") * stock.at_age("maturity")
    assert_allclose(spawning.sum(axis=1), catch @ (weight / 2 * mature))
    assert mentions(stock.assumptions, "plus group, 3+")


def test_a_fleet_has_its_own_weights(load, tmp_path):
    weights = yearly("1,2,3", [1] * 3, [2] * 3, [3] * 3)
    files = {"catch_numbers_trawl.csv": CATCH, "catch_numbers_line.csv": CATCH}
    files["catch_weights.csv"] = weights
    files["catch_weights_line.csv"] = yearly("1,2,3", [2] * 3, [3] * 3, [5] * 3)
    stock = load(files)
    assert_allclose(stock.at_age("catch_weights", "line"), [[2, 3, 5]] * 3)
    assert_allclose(stock.at_age("catch_weights", "trawl"), [[1, 2, 3]] * 3)
    assert_round_trip(stock, tmp_path)
