"""Small inputs, each of a kind that has hurt users of other assessment tools."""

import numpy as np

from .stock_files import (
    CATCH,
    VALUES,
    assert_table,
    fleet,
    lowestoft,
    mentions,
    tuning,
)

CN = lowestoft()


def test_zero_in_one_catch_cell_and_one_survey_cell(load):
    stock = load({"cn.dat": CN, "survey.dat": tuning(fleet(rows="1 10 20\n1 0 21\n1 12 22"))})
    assert_table(stock.catch_numbers, VALUES)
    assert_table(stock.indices[0].values, [[10, 20], [0, 21], [12, 22]])
    assert mentions(stock.assumptions, "catch_numbers has zeros in 2003")
    assert mentions(stock.assumptions, "'Survey' has zeros in 2002")


def test_catch_row_all_missing(load):
    stock = load({"cn.dat": lowestoft("1 2 3\nNA -1 NA\n4 5 6")})
    assert_table(stock.catch_numbers, [[1, 2, 3], [np.nan] * 3, [4, 5, 6]])
    assert mentions(stock.warnings, "no catch at age in 2002")


def test_one_age_table(load):
    survey = tuning(fleet(rows="1 7\n1 8\n2 18", ages="2 2"))
    stock = load({"cn.dat": lowestoft("4\n5\n6", ages="2 2"), "survey.dat": survey})
    assert_table(stock.catch_numbers, [[4], [5], [6]], first_age=2)
    assert_table(stock.indices[0].values, [[7], [8], [9]], first_age=2)


def test_one_year_fleet(load):
    survey = tuning(fleet("Once", "1 7 8", years="2002 2002"), fleet())
    stock = load({"cn.dat": CN, "survey.dat": survey})
    assert_table(stock.indices[0].values, [[7, 8]], first_year=2002)
    assert stock.indices[1].values.shape == (3, 2)
    assert mentions(stock.warnings, "'Once' has one year")


def test_survey_with_a_younger_plus_group(load):
    stock = load(
        {
            "catch_numbers.csv": "year,1,2,3,4,5,6,7,8+\n2001,1,2,3,4,5,6,7,8\n",
            "index_Q1.csv": "year,1,2,3,4,5+\n2001,9,8,7,6,5\n",
        }
    )
    assert (stock.ages[-1], stock.plus_group) == (8, True)
    assert (stock.indices[0].ages, stock.indices[0].plus_group) == ((1, 2, 3, 4, 5), True)
    assert mentions(stock.assumptions, "'Q1'", "timing 0.5")


def test_biomass_index(load):
    stock = load({"cn.dat": CN, "survey.dat": tuning(fleet(rows="1 5\n1 6\n2 7", ages="-1 -1"))})
    (index,) = stock.indices
    assert (index.ages, index.kind) == ((), "spawning_biomass")
    assert index.values["index"].tolist() == [5, 6, 3.5]


def test_index_that_starts_before_the_catches(load):
    stock = load({"cn.dat": CN, "survey.dat": tuning(fleet(years="2000 2002"))})
    assert stock.assessment_years == (2001, 2002, 2003)
    assert stock.indices[0].values.loc[2001].tolist() == [11, 21]
    assert mentions(stock.warnings, "starts before the catch: 2000")


def test_fleet_named_2nd_quarter(load):
    stock = load({"cn.dat": CN, "survey.dat": tuning(fleet(), fleet("2nd quarter"))})
    assert [(i.name, i.values.shape) for i in stock.indices][1] == ("2nd quarter", (3, 2))


def test_two_fleets_with_one_name(load):
    stock = load({"cn.dat": CN, "survey.dat": tuning(fleet(), fleet(rows="1 1 2\n1 3 4\n1 5 6"))})
    assert [(i.name, i.values.iloc[0, 0]) for i in stock.indices] == [
        ("Survey", 10),
        ("Survey (2)", 1),
    ]
    assert mentions(stock.warnings, "two fleets named 'Survey'")


def test_folder_with_no_lf_lw_or_dw(load):
    stock = load({"cn.dat": CN, "cw.dat": lowestoft("1 2 3", layout=2)})
    np.testing.assert_array_equal(stock.at_age("landed_fraction"), np.ones((3, 3)))
    for name in ("landing_weights", "discard_weights"):
        np.testing.assert_array_equal(stock.at_age(name), [[1, 2, 3]] * 3)
        assert mentions(stock.assumptions, f"{name} is not given")


def test_table_one_row_short(refusal):
    message = refusal({"catch_numbers.csv": CATCH, "cw.dat": lowestoft("1 2 3\n1 2 3")})
    assert "cw.dat, line 7: ends before row 3 of the 3" in message
