"""The Stock itself, its checks, its settings and the bundled examples."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from skrei.data import Growth, Index, InputError, Stock, load_stock, published_table
from skrei.data._parts._growth import age_at_length

from .stock_files import CATCH, VALUES, mentions, table, write

NUMBERS = table([[100, 50], [80, 40], [60, 30]])
WEIGHTS = table([[1, 2]] * 3)


def small(**fields):
    return Stock(**{"catch_numbers": NUMBERS, "catch_weights": WEIGHTS, **fields})


def total(values):
    return pd.DataFrame({"total": values}, index=[2001, 2002, 2003])


@pytest.fixture(scope="module")
def cod():
    return load_stock("arctic-cod")


def test_tables_cannot_be_changed_from_either_side():
    mine = NUMBERS.copy()
    stock = pickle.loads(pickle.dumps(small(catch_numbers=mine)))
    mine.iloc[0, 0] = 1
    with pytest.raises(ValueError, match="read-only"):
        stock.catch_numbers.iloc[0, 0] = 1
    assert stock == small() != small(catch_numbers=mine)


def test_stored_form(cod):
    stored = json.loads(json.dumps(cod.to_dict(), allow_nan=False))
    restored = Stock.from_dict(stored)
    assert (restored.fleets, restored.growth) == (cod.fleets, cod.growth)
    pd.testing.assert_frame_equal(restored.effort, cod.effort, check_exact=True)
    with pytest.raises(InputError, match="format 4"):
        Stock.from_dict(stored | {"format": 4})
    with pytest.raises(InputError, match="damaged"):
        Stock.from_dict(stored | {"effort": {}})


def test_gaps_take_the_nearest_year():
    weights = table([[1, np.nan], [np.nan, 4], [3, np.nan]])
    stock = small(catch_weights=weights, indices=[Index("Q1", table([[1]] * 2, 2003))])
    assert stock.assessment_years == (2001, 2002, 2003, 2004)
    assert stock.at_age("stock_weights").tolist() == [[1, 4], [1, 4], [3, 4], [3, 4]]
    assert mentions(stock.assumptions, "catch_weights lacks values in 2001-2004")


def test_stock_with_only_catch_loads_but_has_no_default_biology():
    stock = Stock(catch_numbers=NUMBERS)
    assert stock.at_age("natural_mortality").tolist() == [[0.2, 0.2]] * 3
    for name, words in [("maturity", "no maturity"), ("stock_weights", "no weights")]:
        assert mentions(stock.warnings, words)
        with pytest.raises(InputError, match=words):
            stock.at_age(name)


def test_growth():
    growth = Growth(l_infinity=100, k=np.log(2), t0=1, w_infinity=8)
    np.testing.assert_allclose(growth.length([0, 2, 3]), [0, 50, 75])
    np.testing.assert_allclose(age_at_length([50, 75, 120], 100, growth.k, 1), [2, 3, np.inf])
    stock = Stock(catch_numbers=NUMBERS, growth=growth)
    np.testing.assert_allclose(stock.at_age("stock_weights")[0], [0, 1])
    np.testing.assert_allclose(stock.at_age("catch_weights")[0, 0], 8 * (1 - 0.5**0.5) ** 3)


def test_between(cod):
    early = cod.between(1946, 1950)
    assert (early.assessment_years, early.ages) == (tuple(range(1946, 1951)), cod.ages)
    assert early.fleets == cod.fleets
    assert {t.index[-1] for t in [*early.tables.values(), early.indices[0].values]} <= {1946, 1950}
    with pytest.raises(InputError, match="1946-1963"):
        cod.between(1970, 1980)


def test_between_keeps_biology_that_lies_outside():
    stock = small(natural_mortality=table([[0.7, 0.6]], 2003)).between(2001, 2002)
    assert stock.at_age("natural_mortality").tolist() == [[0.7, 0.6]] * 2


def test_replace_derives_again():
    stock = Stock(fleet_catch_numbers={"a": NUMBERS, "b": NUMBERS})
    changed = stock.replace(fleet_catch_numbers={"a": 3 * NUMBERS})
    np.testing.assert_array_equal(changed.catch_numbers, 3 * NUMBERS)
    assert list(changed.fleets) == ["a"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"landings": total([0.2, 0.16, 0.12])}, ["1000 times the landings", "unit"]),
        ({"landings": total([200, 80, 120])}, ["times the landings in 2002"]),
        ({"stock_weights": WEIGHTS * 1000}, ["0.001 times stock_weights"]),
        ({"natural_mortality": WEIGHTS * 10}, ["rate per year"]),
        ({"maturity": table([[0, 1]], 1950)}, ["maturity has no value in the years"]),
        ({"indices": [Index("Late", table([[1], [2]], 2050))]}, ["'Late'", "no overlap"]),
        ({"indices": [Index("Old", table([[1], [2]], 1950))]}, ["'Old'", "no overlap"]),
        ({"indices": [Index("O", table([[1, 1]] * 2, first_age=0))]}, ["age 0, outside"]),
        ({"fleet_catch_numbers": {"a": NUMBERS / 2}}, ["do not add up"]),
    ],
)
def test_warnings(fields, words):
    assert mentions(small(**fields).warnings, *words)


def test_zero_effort_is_no_fishing():
    assert mentions(small(effort=total([1, 0, 1])).assumptions, "effort", "2002", "no fishing")


def test_sound_stock_has_no_warnings():
    sound = {"maturity": WEIGHTS / 2, "effort": total([1, 1, 1]), "landed_fraction": WEIGHTS / 4}
    assert small(landings=total([75, 60, 45]), **sound).warnings == ()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("year,1,2,3\n2001,0,1,1\n2002,0,50,100\n", "maturity.csv, line 3: maturity is 50"),
        ("year,1,2,3\n2001,0,50,100\n", "percent"),
        (
            "year,2,3,4\n2001,0,1,1\n",
            "maturity.csv: maturity has ages 2-4, but the stock has ages 1-3",
        ),
    ],
)
def test_faults_are_traced_to_their_file(refusal, content, expected):
    assert expected in refusal({"catch_numbers.csv": CATCH, "maturity.csv": content})


def test_limit_on_fleets():
    with pytest.raises(InputError, match="51 fleets"):
        small(effort=pd.DataFrame(1.0, [2001], [f"f{i}" for i in range(51)]))


def test_settings_name_files_and_describe_the_data(load):
    settings = """
        landings_scale = 0.001
        plus_group = false
        files = {catch_numbers = "mine.txt"}
        biology = {natural_mortality = 0.3, maturity = [0, 0.5, 1]}
        indices.Acoustic = {file = "a.csv", timing = 0.1, kind = "total_biomass"}
        indices.q1.use = false
    """
    series = "year,tonnes\n2001,5000\n"
    files = dict.fromkeys(["a.csv", "landings.csv", "index_Q1.csv"], series)
    stock = load({**files, "mine.txt": CATCH, "stock.toml": settings})
    np.testing.assert_array_equal(stock.catch_numbers, VALUES)
    assert (stock.plus_group, stock.landings.loc[2001, "total"]) == (False, 5)
    assert stock.at_age("natural_mortality")[2, 2] == 0.3
    assert stock.at_age("maturity")[2].tolist() == [0, 0.5, 1]
    assert [(i.name, i.timing, i.kind) for i in stock.indices] == [
        ("Acoustic", 0.1, "total_biomass")
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("format = 2\nnovelty = 1", "line 1: format is 2, but this skrei reads format 1"),
        ("\nplus_grup = true", "line 2: unknown key 'plus_grup'. Did you mean 'plus_group'?"),
        ('data = "\\u0000"', "null character"),
        ("[modle]", "Did you mean 'model'?"),
        ("[fleets.a.gear]\nmesh = 1", "line 2: unknown key 'mesh' in fleets.a.gear"),
        ("[biology]\nmaturty = 1", "Did you mean 'maturity'?"),
        ("[biology]\nmaturity = [0, 1]", "3 ages"),
        ("[growth]\nk = -1\nl_infinity = 1", "line 2: growth.k is -1"),
        ("[indices.Q2]\ntiming = 0.1", "The choices are Q1"),
        ("[model]\nwhen = 2001-01-01", "[model]"),
        ("\nname = cod", "line 2: is not valid TOML"),
    ],
)
def test_bad_settings(refusal, settings, expected):
    message = refusal({"catch_numbers.csv": CATCH, "index_Q1.csv": CATCH, "stock.toml": settings})
    assert "stock.toml" in message
    assert expected in message


def test_config_applies_over_an_example(tmp_path, cod):
    settings = "growth.k = 0.2\nmodel.fbar = [6, 8]\nfleets.feeding.gear.mesh_size = 130"
    stock = load_stock("arctic-cod", config=write(tmp_path, {"a.toml": settings}) / "a.toml")
    assert (stock.growth.k, stock.growth.t0) == (0.2, 1.1)
    assert stock.settings["model"] == cod.settings["model"] | {"fbar": [6, 8]}
    gear = stock.fleets["feeding"].gear
    assert (gear.mesh_size, gear.selection_factor) == (130, 3.7)


def test_prior_is_replaced_whole(load, tmp_path):
    over = write(tmp_path, {"b.toml": "priors.m = {value = 1}"}) / "b.toml"
    stock = load({"catch_numbers.csv": CATCH, "stock.toml": "priors.m = {sd = 2}"}, config=over)
    assert stock.settings["priors"] == {"m": {"value": 1}}


def test_arctic_cod_agrees_with_the_report(cod):
    assert (cod.years, cod.ages) == (tuple(range(1946, 1964)), tuple(range(3, 16)))
    printed = published_table("cod-1948-year-class")
    np.testing.assert_allclose(
        cod.effort["feeding"][printed["year"]], printed["effort"], rtol=0.025
    )
    assert [cod.catch_numbers.loc[1948 + a, a] for a in printed["age"][:-2]] == list(
        printed["catch_total"][:-2]
    )
    assert cod.catch_numbers.sum().sum() == printed["catch_total"].sum()
    totals = published_table("cod-landings").set_index("year")["total"]
    np.testing.assert_allclose(cod.landings.sum(axis=1), totals.loc[1946:], rtol=1e-4)
    assert [index.name for index in cod.indices] == ["USSR I", "USSR IIb", "Norway IIa"]
    assert cod.warnings == ()


def test_arctic_haddock_is_a_production_stock():
    stock = load_stock("arctic-haddock")
    assert (stock.has_ages, stock.landings.loc[1963, "total"]) == (False, 145918)
    assert stock.effort.loc[1963, "total"] == pytest.approx(540057 / 0.085 / 1e4)
