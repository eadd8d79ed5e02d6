"""Inputs that could be lost or misread in silence: the cases, and others of each kind."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from skrei.data import InputError, Stock, load_stock, write_stock
from skrei.data._formats._r_values import r_value
from skrei.inference import check_stock
from skrei.reports import write_config

from .stock_files import CATCH, VALUES, assert_table, fleet, lowestoft, mentions, tuning
from .test_cases import CASES, CPUE, by_year, case

NUMBERS = by_year("1,2,3+", "100,60,20", "110,55,25", "90,65,22")
BIOLOGY = {
    "catch_numbers.csv": NUMBERS,
    "catch_weights.csv": by_year("1,2,3+", "0.5,1,2"),
    "maturity.csv": by_year("1,2,3+", "0,0.5,1"),
}


def refused(name, file=""):
    with pytest.raises(InputError) as caught:
        case(name, file)
    return str(caught.value)


def left_out(stock, *words):
    """Whether the one entry with these words matters."""
    (one,) = (one for one in stock.not_used if mentions([str(one)], *words))
    return one.matters


def test_parts_that_do_not_add_up_are_a_warning_with_their_years(load):
    assert mentions(case("stale-catch", "flr").warnings, "do not add up", "2014-2023", "1.25 times")
    parts = {"catage.csv": NUMBERS, "datage.csv": by_year("1,2,3+", *["10,5,0"] * 3)}
    landed = ["90,55,20", "100,50,25", "80,60,22"]
    assert not mentions(load(parts | {"latage.csv": by_year("1,2,3+", *landed)}).warnings, "add up")
    stale = load({"latage.csv": by_year("1,2,3+", landed[0], "110,55,25", landed[2])})
    assert mentions(stale.warnings, "do not add up to the catch in 2002:")


def test_a_production_stocks_parts_are_checked_too(load):
    rows = ["10,10,0", "12,12,0", "15,11,4", "11,11,3"]
    stock = load({"landings.csv": by_year("Catch,Landings,Discards", *rows), "cpue.csv": CPUE})
    assert mentions(stock.warnings, "do not add up to the catch in 2004:")
    assert mentions(stock.warnings, "Discards begin in 2003", "none in 2001-2002")


def test_discards_that_begin_partway(load):
    late = load(BIOLOGY | {"landed_fraction.csv": by_year("1,2,3+", "1,1,1", "1,1,1", "0,1,1")})
    assert mentions(late.warnings, "Discards begin in 2003, at about 51%", "none in 2001-2002")
    always = load({"landed_fraction.csv": by_year("1,2,3+", *["0.5,1,1"] * 3)})
    assert not mentions(always.warnings, "Discards")


def test_a_fleet_that_starts_late_or_stops_adds_zero(load, tmp_path):
    stock = load({"catch_numbers_a.csv": NUMBERS, "catch_numbers_b.csv": "year,1,2,3+\n2002,1,2,3"})
    whole = [[100, 60, 20], [111, 57, 28], [90, 65, 22]]
    assert_table(stock.catch_numbers, whole)
    assert_table(stock.fleet_catch_numbers["b"], [[0, 0, 0], [1, 2, 3], [0, 0, 0]])
    assert mentions(stock.assumptions, "'b' has no rows for 2001")
    assert mentions(stock.warnings, "'b' has no rows for 2003")
    assert list(stock.between(2001, 2001).fleets) == ["a"]
    # Its landings show that it fished in 2003, when its catch at age is then unknown.
    unsampled = load({"landings.csv": by_year("a,b", "9,NA", "9,1", "9,1")})
    assert_table(unsampled.catch_numbers, [*whole[:2], [np.nan] * 3])
    fleets = {
        name: t.loc[2002:] if name == "b" else t for name, t in stock.fleet_catch_numbers.items()
    }
    built = Stock(fleet_catch_numbers=fleets)
    assert_table(built.catch_numbers, whole)
    write_stock(built, tmp_path / "copy")
    assert load_stock(tmp_path / "copy") == built


def test_a_cv_of_zero_is_missing(load):
    stock = load(
        {"landings.csv": by_year("t", 5, 6, 7), "index.csv": by_year("a,cv", "2,0.3", "3,0")}
    )
    np.testing.assert_allclose(stock.indices[0].log_sd["index"], [0.29356, np.nan], rtol=1e-4)
    assert mentions(stock.assumptions, "cv of a is zero in 2002")


def test_the_age_minus_one_marks_a_biomass_index():
    index = case("age-minus-one", "taf").indices[1]
    assert (index.name, index.kind, index.ages) == ("ssb", "spawning_biomass", ())
    assert index.values["index"].iloc[:3].tolist() == [17.05, 17.94, 18.38]


@pytest.mark.parametrize(
    "table",
    [
        '"","-1"\n"2001",4\n"2002",5',
        "Year,X.1\n2001,4\n2002,5",
        "year,age,value\n2001,-1,4\n2002,-1,5",
        "slot,age,year,data\nindex,-1,2001,4\nindex,-1,2002,5",
    ],
)
def test_other_spellings_of_the_age_minus_one(load, table):
    (index,) = load(BIOLOGY | {"index_egg.csv": table}).indices
    assert (index.kind, index.values["index"].tolist()) == ("spawning_biomass", [4, 5])


def test_sams_weights_in_a_comment_are_used(tmp_path):
    folder, weights = CASES / "sam-weight-attribute", [[0.01] * 4] * 8 + [[1] * 4] * 8
    assert_table(load_stock(folder, config=folder / "model.cfg").catch_weighting, weights)
    text = (
        (folder / "model.cfg").read_text().replace("$fixVarToWeight\n0", "$fixVarToWeight\n1 0 0")
    )
    (tmp_path / "fixed.cfg").write_text(text)
    fixed = load_stock(folder, config=tmp_path / "fixed.cfg")
    assert_table(fixed.catch_log_sd, np.sqrt(weights))
    assert fixed.settings["model"]["catches"]["total"]["given_sd"] == "alone"


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("matrix(1:6, nrow = 2)", [[1, 3, 5], [2, 4, 6]]),
        ("matrix(c(1, 2), 2, 3, byrow = TRUE)", [[1, 2, 1], [2, 1, 2]]),
        ("rbind(rep(2L, 2), 1 / c(2, 4)^2)", [[2, 2], [0.25, 0.0625]]),
        ("cbind(1:2, 0:1) * c(1, 10)", [[1, 0], [20, 10]]),
        ("structure(c(1, 2,\n NA, 4), dim = c(2L, 2L))", [[1, np.nan], [2, 4]]),
        ("rep(c(1, 2), c(2, 1))", [1, 1, 2]),
        ("2 * 1:3 + 1", [3, 5, 7]),
        ("as.matrix(read.csv('w.csv'))", None),
        ("rep(1, 1e12)", None),
    ],
)
def test_plain_r_has_its_value_and_other_r_has_none(source, value):
    np.testing.assert_equal(r_value(source), value)


def test_sams_other_attributes(load):
    cov = "list(diag(c(1, 4, 9)), diag(4, 3), matrix(0.5, 3, 3) + diag(0.5, 3))"
    stock = load({"cn.dat": lowestoft() + f"#' @cov-weight\n#' {cov}\n##' @note\n##' 'x'"})
    assert_table(stock.catch_log_sd, [[1, 2, 3], [2, 2, 2], [1, 1, 1]])
    assert left_out(stock, "the correlation in @cov-weight")
    assert not left_out(stock, "@note")
    stock = load({"cn.dat": lowestoft() + "#' @weight\n#' 1 / my_variances\n#' @sumof\n#' 1:2"})
    assert stock.catch_weighting is None
    assert mentions(stock.warnings, "cn.dat: @weight is not used")
    assert left_out(stock, "@sumof")


@pytest.mark.parametrize("second", ["", "from the working group"])
def test_line_two_may_be_anything_as_in_sam(load, second):
    files = {"cn.dat": lowestoft().replace("1 2\n", f"{second}\n", 1)}
    stock = load(files | {"survey.dat": tuning(fleet("Q1"), fleet("Q3")).replace("102", second)})
    assert_table(stock.catch_numbers, VALUES)
    assert [index.name for index in stock.indices] == ["Q1", "Q3"]
    assert not stock.reading_warnings + stock.not_used


def test_a_numbered_landed_fraction_is_not_landings(tmp_path):
    stock = case("landed-fraction-as-landings", "")
    assert stock.landings is None
    assert_table(stock.landed_fraction, np.ones((4, 3)))
    shutil.copytree(CASES / "landed-fraction-as-landings", tmp_path, dirs_exist_ok=True)
    (tmp_path / "lf2.dat").rename(tmp_path / "share.dat")
    assert load_stock(tmp_path).landings is None
    assert left_out(load_stock(tmp_path), "share.dat")


def test_two_flr_stocks_are_refused_by_name():
    assert mentions([refused("flr-two-files", "stocks")], "stock_2023.csv", "stock_2024.csv")


def test_catch_weights_may_skip_an_age_that_is_not_caught():
    stock = case("weights-skip-uncaught-age")
    assert stock.at_age("catch_weights").tolist() == [[0.5, 1, 2]] * 3
    assert mentions(stock.assumptions, "catch_weights lacks age 1: taken as stock_weights")


@pytest.mark.parametrize(
    ("name", "ages", "row", "expected"),
    [
        ("maturity", "2,3+", "0.02,1", [0, 0.02, 1]),
        ("maturity", "1,2", "0.3,1", [0.3, 1, 1]),
        ("maturity", "2,3+", "0.5,1", None),
        ("maturity", "1,2", "0.3,0.6", None),
        ("natural_mortality", "2,3+", "0.3,0.3", [0.3, 0.3, 0.3]),
        ("natural_mortality", "2,3+", "0.5,0.3", None),
        ("stock_weights", "2,3+", "0.8,1.7", [0.5, 0.8, 1.7]),
        ("stock_weights", "1,2", "0.4,0.8", None),
        ("discard_weights", "1,2", "0.3,0.6", [0.3, 0.6, 2]),
        ("catch_weights", "2,3+", "1,2", None),
    ],
)
def test_other_ages_are_lined_up_only_where_that_is_plain(load, refusal, name, ages, row, expected):
    files = BIOLOGY | {f"{name}.csv": by_year(ages, row)}
    if expected is None:
        assert f"{name} has ages" in refusal(files)
    else:
        assert (stock := load(files)).at_age(name)[0].tolist() == expected
        assert mentions(stock.assumptions, f"{name} lacks age")


def test_an_empty_youngest_age_of_the_catch_is_left_out(load):
    stock = load(BIOLOGY | {"catch_numbers.csv": by_year("0,1,2,3+", "0,9,8,7", "0,6,5,4")})
    assert_table(stock.catch_numbers, [[9, 8, 7], [6, 5, 4]])
    assert not left_out(stock, "catch_numbers: age 0")


def test_landings_and_discards_of_other_ages_make_one_catch(load):
    landed, discarded = by_year("2,3+", "30,20", "40,10"), by_year("1,2,3,4", "9,10,0,0", "8,0,1,2")
    stock = load({"latage.csv": landed, "datage.csv": discarded})
    assert_table(stock.catch_numbers, [[9, 40, 20], [8, 40, 13]])
    assert_table(stock.landed_fraction, [[0, 0.75, 1], [0, 1, 10 / 13]])


@pytest.mark.parametrize("file", ["", "index_and_catch.csv"])
def test_a_whole_stock_may_be_named_index(file):
    stock = case("single-table-named-index", file)
    assert stock.landings["total"].tolist() == [100, 120, 90]
    assert stock.indices[0].values["index"].tolist() == [2, 1.8, 1.9]


def test_a_long_table_of_indices_gives_each_its_timing():
    spring, autumn = case("long-index-table", "").indices
    assert [(one.name, one.timing) for one in (spring, autumn)] == [
        ("spring", 0.25),
        ("autumn", 0.75),
    ]
    assert autumn.values["index"].to_dict() == {2002: 31, 2003: 28, 2004: 30}


def test_a_faulty_cell_is_refused_as_such_in_those_tables(load, refusal):
    times = "index,time,series\n2,2.00125e+03,a\n3,2002.25,A\n4,2001.75,b\n5,2002.75,b"
    files = {"catch.csv": by_year("catch", 5, 6), "index.csv": times}
    assert [(one.name, one.timing) for one in load(files).indices] == [("a", 0.25), ("b", 0.75)]
    faulty = "series,time,index\na,NA,2\na,2002.25,3\nb,2001.75,4\nb,2002.75,5"
    assert "line 2: 'NA' is not a year" in refusal({"index.csv": faulty})
    assert "line 2: '' is not a year" in refusal({"index.csv": "year,cpue\n,2.0\n2002,3"})
    assert "'x' is not a number" in refusal({"index.csv": by_year("catch,cpue", "5,2", "6,x")})


def test_long_tables_by_age_may_hold_several_surveys_or_fleets(load):
    rows = "\n".join(
        f"{n},{2001 + y},{a},{k + 10 * y + a}"
        for n, k in (("a", 0), ("b", 50))
        for y in (0, 1)
        for a in (1, 2)
    )
    stock = load(
        {
            "catch_numbers.csv": f"fleet,year,age,n\n{rows}",
            "index.csv": f"survey,year,age,n\n{rows}",
        }
    )
    assert_table(stock.fleet_catch_numbers["b"], [[51, 52], [61, 62]])
    assert_table(stock.indices[0].values, [[1, 2], [11, 12]])


def test_a_stray_model_file_is_listed_by_check(skrei):
    listed = json.loads(skrei("check", CASES / "stray-model-file", "--json")[1])
    assert listed["catch_total"] == 870
    assert [(one["source"], one["matters"]) for one in listed["not_used"]] == [
        ("assess.dat", False)
    ]
    assert (
        "on the result:\n- assess.dat is not read" in skrei("check", CASES / "stray-model-file")[1]
    )


def test_every_stray_file_is_accounted_for(load):
    strays = {"run.R": "1", "fit.RData": "x", "data.ss": "1", "old.csv": NUMBERS, "blob": b"\0\1"}
    strays["survey_stations.csv"] = "station,depth\nA,10\nB,20"
    stock = load({"catage.csv": NUMBERS, "survey_a.csv": NUMBERS} | strays)
    tables = {"old.csv", "survey_stations.csv"}
    assert {one.source: one.matters for one in stock.not_used} == {n: n in tables for n in strays}


@pytest.mark.parametrize(
    ("name", "file", "words"),
    [
        ("sms-files", "", ["file of SMS", "CSV tables", "sum the catch"]),
        ("seasonal-step-column", "", ["seasonal", "'Step'", "sum the catch"]),
        ("r-object", "", ["an R object", "getFleet(fit, 1)", "as.data.frame(stock)"]),
        ("r-object", "model.RData", ["an R object"]),
    ],
)
def test_formats_are_refused_by_their_own_names(name, file, words):
    assert mentions([refused(name, file)], *words)


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({"starter.ss": "data.ss\ncontrol.ss", "fit.rds": "x"}, "Stock Synthesis"),
        ({"cod.dat": "#V3.30.21\n1971 #_StartYr\n#_catch at age"}, "Stock Synthesis"),
        ({"main": "timefile time\nareafile area\n[stock]"}, "Gadget"),
        ({"wham_fit.RDS": "x"}, "WHAM"),
        ({"run.txt": " Extended Survivors Analysis\n Catch data for 20 years"}, "XSA"),
        ({"catage.csv": "Year,Quarter,1,2\n2001,1,5,6\n2001,2,7,8"}, "seasonal"),
    ],
)
def test_their_kin_are_too(refusal, files, name):
    assert name in refusal(files)


def test_tables_as_r_writes_those_of_a_sam_fit_are_read(load):
    written = '"","1","2","3"\n"2001",{}\n"2002",{}\n'
    files = {name: written.format("1,2,3", "4,NA,6") for name in ("catage.csv", "survey_02.csv")}
    stock = load(files | {"survey_03.csv": '"","-1"\n"2001",7\n"2002",8\n'})
    assert_table(stock.catch_numbers, [[1, 2, 3], [4, np.nan, 6]])
    assert [index.kind for index in stock.indices] == ["numbers", "spawning_biomass"]


def test_a_configuration_replaces_the_whole_model(tmp_path):
    folder = shutil.copytree(CASES / "sam-leftover-setting", tmp_path / "stock")
    second = folder / "second.cfg"
    over_first = load_stock(folder, config=second)
    written = write_config(folder, tmp_path / "second.toml", config=second)
    from_toml = [load_stock(written), load_stock(folder, config=written)]
    assert "survival_sd_groups" in load_stock(folder).settings["model"]
    (folder / "stock.toml").unlink()
    assert [over_first, *from_toml] == [load_stock(folder, config=second)] * 3


def test_the_user_sets_the_order_of_the_surveys(load, refusal):
    files = BIOLOGY | {"index_autumn.csv": NUMBERS, "index_spring.csv": CATCH}
    stock = load(files | {"stock.toml": 'index_order = ["Spring", "autumn"]'})
    assert [index.name for index in stock.indices] == ["spring", "autumn"]
    assert "each index once" in refusal({"stock.toml": 'index_order = ["spring"]'})


def test_keys_of_stock_toml_that_have_no_effect_are_warnings(load):
    stock = load(BIOLOGY | {"stock.toml": "first_age = 0\nlandings_scale = 1000"})
    assert left_out(stock, "first_age")
    assert left_out(stock, "landings_scale")


def test_nested_tables_of_advice_pass_through(load, tmp_path):
    advice = {"weights": {"years": [2001, 2003], "by": {"age": 1}}, "rows": [{"f": 0.1}]}
    toml = "[advice]\nrows = [{ f = 0.1 }]\n[advice.weights]\nyears = [2001, 2003]\nby.age = 1"
    write_stock(load(BIOLOGY | {"stock.toml": toml}), tmp_path / "copy")
    assert load_stock(tmp_path / "copy").to_dict()["settings"]["advice"] == advice


def test_a_total_that_no_fleet_covers_is_named():
    total = pd.DataFrame([[5.0, 6], [7, 8]], [2001, 2002], [1, 2])
    stock = Stock(catch_numbers=total, fleet_catch_numbers={"a": total.loc[2002:]})
    assert mentions(check_stock(stock)["warnings"], "catch_numbers: 2001 is not used")
