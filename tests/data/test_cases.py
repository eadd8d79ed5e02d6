"""The invented inputs under cases/, each of a kind that the field has, and others of each kind."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from skrei.data import InputError, load_stock
from skrei.inference import advise, check_stock, fit
from skrei.models import build_model

from .stock_files import CATCH, assert_table, fleet, lowestoft, mentions, tuning

CASES = Path(__file__).parent / "cases"
NUMBERS = [[100, 60, 20], [110, 55, 25], [90, 65, 22]]
CPUE = "year,cpue\n2001,2\n2002,1.8\n2003,1.9\n"


def case(name, file="stock"):
    return load_stock(CASES / name / file)


def by_year(header, *rows):
    return "\n".join([f"year,{header}", *(f"{2001 + i},{row}" for i, row in enumerate(rows))])


def offered(message, which=0):
    """The lines of stock.toml that a message offers."""
    return re.findall(r"stock\.toml:\n((?:    .*\n?)+)", message)[which]


def test_a_total_is_not_added_to_its_parts():
    stock = case("landings-and-catch-summed")
    assert check_stock(stock)["catch_total"] == 340
    assert mentions(stock.assumptions, "Catch is used, and not Landings")


@pytest.mark.parametrize(
    ("header", "row", "catch", "landed"),
    [
        ("Landings,Discards,Catch", "100,10,110", 110, 100),
        ("Landings (t),Discards (t)", "100,10", 110, 100),
        ("Total catch,Total_landings", "110,100", 110, 100),
        ("Norway,Russia,Landings", "60,40,100", 100, 100),
        ("Norway,Russia,Barents", "60,40,100", 100, 100),
        ("Norway,Russia,Landings,Discards,Catch", "60,40,100,10,110", 110, 100),
        ("Official landings,ICES landings,TAC", "90,100,150", 100, 100),
        ("Landings,Recreational", "100,7", 107, 107),
        ("Catch,Effort,CPUE", "100,50,2", 100, 100),
        ("catch_trawl,catch_line", "60,40", 100, 100),
        ("A,B,F", "60,30,10", 100, 100),
    ],
)
def test_columns_of_landings(load, header, row, catch, landed):
    files = {"landings.csv": by_year(header, row, row, row), "index_a.csv": CPUE}
    assert load(files).landings.sum(axis=1).tolist() == [catch] * 3
    assert load(files | {"catch_numbers.csv": CATCH}).landings.sum(axis=1).tolist() == [landed] * 3


def test_one_table_with_landings_and_catch(load):
    table = by_year("landings,catch,cpue", "100,110,2", "120,130,1.8", "90,100,1.9")
    assert check_stock(load({"hake.csv": table}))["catch_total"] == 340


@pytest.mark.parametrize(
    ("files", "total"),
    [
        ({"landings.csv": by_year("Catch,Norway", "100,60", "120,70", "90,50")}, 310),
        ({"landings.csv": by_year("1,2", "100,60", "120,70", "90,50")}, 490),
        ({"landings.csv": CPUE, "fangst.csv": by_year("1,2", "1,2", "3,4", "5,6")}, 21),
        ({"cn_2019.dat": lowestoft("1", layout=3), "cn_2020.dat": lowestoft("2", layout=3)}, 27),
        (
            {"catage.csv": CATCH, "mat_a.csv": "1,2,3\n0,1,1", "mat_b.csv": "1,2,3\n0,0,1"},
            33645.625,
        ),
        ({"catage.csv": CATCH, "maturity.csv": by_year("2,3", "1,1", "1,1")}, 31465.125),
    ],
)
def test_a_doubt_is_refused_with_the_lines_that_settle_it(load, refusal, files, total):
    lines = offered(refusal(files | {"index_a.csv": CPUE}))
    assert check_stock(load({"stock.toml": lines}))["catch_total"] == pytest.approx(total)


@pytest.mark.parametrize(
    "other",
    [
        {"fangst.csv": CATCH},
        {"catage_old.csv": CATCH},
        {"a.dat": lowestoft(), "b.dat": lowestoft()},
        {"run.dat": "VPA/ADAPT\nCATCH AT AGE\n1 2 3\n"},
    ],
)
def test_unread_catch_at_age_never_passes_as_a_production_stock(load, refusal, other):
    message = refusal({"landings.csv": CPUE, "index_a.csv": CPUE} | other)
    assert "may be the catch at age" in message
    assert not load({"stock.toml": f"ignore = {list(other)}"}).has_ages


@pytest.mark.parametrize("name", ["catage.csv", "Catch at age.csv", "catch.csv", "cod_CAA.csv"])
def test_catch_at_age_beside_landings_is_read(load, name):
    assert load({"landings.csv": CPUE, "index_a.csv": CPUE, name: CATCH}).ages == (1, 2, 3)


def test_a_year_of_zeros_is_a_closure():
    stock = case("closure-zero-catch")
    assert mentions(stock.assumptions, "2019-2020", "closure")
    result = fit(build_model(stock, fbar=(3, 5)), quick=True, progress=False)
    fbar = result.summary().set_index("year")["fbar"]
    assert fbar[[2019, 2020]].tolist() == [0, 0]
    assert fbar[2018] > 0.1
    # Selectivity and the mesh come from the years before it.
    advice = advise(result, recent_years=2, simulation_draws=20, rule_draws=20)
    assert advice.mesh.mesh_change["immediate_pct"].iloc[-1] < -20
    assert mentions(advice.notes, "selectivity is the mean of 2017-2018")


def test_landings_show_that_zeros_are_not_sampled(tmp_path):
    folder = shutil.copytree(CASES / "closure-zero-catch" / "stock", tmp_path / "stock")
    (folder / "landings.csv").write_text("year,total\n2018,6600\n2019,6500\n")
    stock = load_stock(folder)
    assert mentions(stock.assumptions, "2019-2020: taken as missing")
    assert fit(build_model(stock), quick=True, progress=False).summary()["fbar"].min() > 0.03


def test_an_undetermined_scale_gets_precautionary_advice():
    result = fit(build_model(case("late-index-advice", "stock.csv")), progress=False)
    advice = advise(result, simulation_draws=50, rule_draws=50)
    assert "scale is undetermined" in advice.headline
    assert "precautionary" in advice.headline
    true_msy = 1250
    assert advice.catch_options.set_index("option")["catch"][advice.advised_option] < true_msy


def test_grams(load):
    stock = case("grams")
    assert mentions(stock.warnings, "units", "grams")
    assert (stock.units.weight, stock.units.biomass) == ("g", "kg")
    tuna = {"catch_numbers.csv": CATCH, "catch_weights.csv": "1,2,3\n20,90,250"}
    assert load(tuna).units.weight == "kg"
    assert mentions(load(tuna).warnings, "grams")
    assert not mentions(load({"stock.toml": '[units]\nweight = "kg"'}).warnings, "grams")


def test_taf_names():
    stock = case("taf-names")
    assert_table(stock.catch_numbers, NUMBERS)
    assert_table(stock.natural_mortality, [[0.3, 0.2, 0.2]] * 3)
    assert_table(stock.stock_weights, [[0.5, 1, 2]] * 3)
    assert [(index.name, index.values.sum().sum()) for index in stock.indices] == [("spring", 49)]
    assert not stock.warnings


def test_jabba_tables():
    stock = case("jabba-tables")
    assert stock.landings["total"].tolist() == [100, 120, 90]
    a, b = stock.indices
    assert (a.name, a.log_sd["index"].tolist()) == ("LL_A", [0.2] * 3)
    assert b.values["index"].dropna().to_dict() == {2002: 30, 2003: 33}
    assert b.log_sd["index"].dropna().tolist() == [0.3, 0.3]


def test_fleet_files():
    stock = case("fleet-cn-files")
    assert_table(stock.fleet_catch_numbers["A"], NUMBERS)
    assert stock.catch_numbers.sum().sum() == 600
    np.testing.assert_array_equal(stock.at_age("catch_weights", "B")[0], [0.4, 0.9, 1.9])


@pytest.mark.parametrize("name", ["total", "NorthSea"])
def test_a_total_among_fleets_is_not_one_of_them(load, name):
    files = {f"cn_{n}.dat": lowestoft(v, layout=3) for n, v in (("A", 1), ("B", 2), (name, 3))}
    stock = load(files)
    assert (list(stock.fleets), stock.catch_numbers.sum().sum()) == (["A", "B"], 27)


def test_a_younger_plus_group_of_biology():
    stock = case("biology-plus-group-younger")
    assert_table(stock.natural_mortality, [[0.4, 0.3, 0.2, 0.2]] * 3)
    assert mentions(stock.assumptions, "maturity at age 3+ holds")


def test_numbers_in_place_of_a_landed_fraction(refusal):
    stock = case("lf-holds-numbers")
    np.testing.assert_allclose(stock.landed_fraction.loc[2001], [0.4, 55 / 60, 1])
    assert mentions(stock.assumptions, "lf.dat", "divided by the catch")
    assert "divide it by 100" in refusal(
        {"cn.dat": lowestoft(), "lf.dat": lowestoft("80", layout=3)}
    )


def test_an_index_file_that_lists_absent_results():
    stock = case("index-lists-results", "stock/index.txt")
    assert_table(stock.catch_numbers, NUMBERS)
    assert mentions(stock.warnings, "'f.txt'")


def test_an_index_file_says_what_a_name_does_not(load):
    files = {"cn.dat": lowestoft("3", layout=3), "x.dat": lowestoft("1", 22, layout=3)}
    stock = load(files | {"index.txt": "Cod\n1\ncn.dat\nx.dat", "q1.dat": tuning(fleet())})
    assert_table(stock.catch_numbers, [[4] * 3] * 3)
    assert_table(stock.landed_fraction, [[0.75] * 3] * 3)
    assert len(stock.indices) == 1


def test_type_codes_say_what_no_name_does(load):
    codes = {"a.txt": ("5", 2), "b.txt": ("2", 3), "c.txt": ("0.3", 5), "d.txt": ("1", 6)}
    stock = load(
        {n: lowestoft(v, c, layout=3) for n, (v, c) in codes.items()} | {"e": tuning(fleet())}
    )
    tables = ("catch_numbers", "catch_weights", "natural_mortality", "maturity")
    assert [stock.tables[name].iloc[0, 0] for name in tables] == [5, 2, 0.3, 1]
    assert len(stock.indices) == 1


def test_a_stray_file_does_not_stop_a_stock_that_is_whole(load):
    stock = load({"catch_numbers.csv": CATCH, "mat.csv": by_year("1,2,3", "0,50,100")})
    assert stock.maturity is None
    assert mentions(stock.warnings, "mat.csv", "share is at most 1")


def test_decimal_years(load):
    stock = case("decimal-years", "stock.csv")
    assert (stock.years, stock.indices[0].timing) == ((2001, 2002, 2003), 0.25)
    with pytest.raises(InputError, match="one value a year"):
        load({"a.csv": "year,catch,cpue\n2001.1,1,1\n2002.8,1,1\n"})
    assert load({"a.csv": "year,catch,cpue\n1999/00,1,1\n2000/01,1,1\n"}).years == (1999, 2000)


def test_spicts_columns_of_times(load):
    (index,) = load({"a.csv": "timeC,obsC,timeI,obsI\n2001,5,2002.75,7\n2002,6,NA,NA\n"}).indices
    assert (index.values["index"].to_dict(), index.timing) == ({2002: 7}, 0.75)


def test_a_survey_older_than_the_plus_group():
    assert mentions(case("survey-older-than-plus").assumptions, "'Survey'", "from 3 are summed")


def test_effort_beside_the_ages_of_a_survey(load):
    stock = load({"catage.csv": CATCH, "survey_uk.csv": by_year("Effort,1,X2.", "2,10,4", "4,8,4")})
    assert_table(stock.indices[0].values, [[5, 2], [2, 1]])
    assert stock.indices[0].plus_group


def test_a_fleets_empty_file_is_not_passed_over(refusal):
    assert "cn_B.dat: is empty" in refusal({"cn_A.dat": lowestoft(), "cn_B.dat": ""})
