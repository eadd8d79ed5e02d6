"""Tables of lengths and of aged fish: their layouts, and what is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lengths.measured import bundled_tables, simulate_lengths
from numpy.testing import assert_allclose

from skrei.data import Growth, InputError, Stock, load_stock, write_stock
from skrei.inference import check_stock
from skrei.models import build_model

GROWTH = """
[growth]
l_infinity = 80
k = 0.25
w_infinity = 5
maturity_l50 = 40
maturity_l95 = 50
"""
HEAD = "year,series,length,count,sample_size\n"
LONG = HEAD + "2001,total,20,5,30\n2001,total,25,7.5,30\n2001,total,40,2,30\n2002,total,25,4,10\n"


@pytest.fixture
def load(tmp_path):
    def stock(lengths=LONG, settings=GROWTH, **files):
        years = range(2000, 2006)
        tables = {
            "landings": "year,total\n" + "".join(f"{year},100\n" for year in years),
            "index_survey": "year,index\n" + "".join(f"{year},3\n" for year in years),
            "lengths": lengths,
        }
        for name, text in (tables | files).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "stock.toml").write_text(settings)
        return load_stock(tmp_path)

    return stock


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (LONG, ""),
        ("year,sample_size,20,25,40\n2001,30,5,7.5,2\n2002,10,,4,0\n", ""),
        ("Year;Fleet;Neff;20-25;25-40;40+\n2001;TOTAL;30;5;7,5;2\n2002;TOTAL;10;0;4;0\n", ""),
        ("year,sample_size,200,250,400\n2001,30,5,7.5,2\n2002,10,0,4,0\n", '[lengths]\nunit="mm"'),
        (
            "year,length (mm),number,sample size\n2001,400,2,30\n2001,200,5,30\n2001,250,7.5,30\n"
            "2002,250,4,10\n",
            "",
        ),
        (
            "year,sex,length,count,sample_size\n2001,F,20,5,18\n2001,F,25,3,18\n2001,M,25,4.5,12\n"
            "2001,M,40,2,12\n2002,F,25,4,10\n",
            "",
        ),
    ],
    ids=["long", "wide", "ranges", "mm by setting", "mm by heading", "by sex"],
)
def test_every_layout_gives_the_same_uneven_classes(load, table, settings):
    (own,) = load(table, GROWTH + settings).lengths
    assert (own.name, own.counts.columns.tolist()) == ("total", [20, 25, 40])
    assert own.counts.to_numpy().tolist() == [[5, 7.5, 2], [0, 4, 0]]
    assert own.sample_size.to_dict() == {2001: 30, 2002: 10}


def test_a_file_can_name_its_series_and_a_setting_its_sample_size(load):
    wide = "year,20,30\n2003,1e6,3e6\n"
    stock = load(None, GROWTH + "[lengths]\nsample_size = 25", lengths_Survey=wide)
    (own,) = stock.lengths
    assert (own.name, own.timing, own.sample_size[2003]) == ("survey", 0.5, 25)
    (series,) = (one for one in build_model(stock).series if one.kind == "length_composition")
    assert series.table[["value", "sample_size"]].to_numpy().tolist() == [[0.25, 25], [0.75, 25]]


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (HEAD + "2001,total,200,5,30\n2001,total,400,5,30\n", GROWTH, "far beyond the growth.*mm"),
        (LONG, GROWTH.replace("= 80", "= 800"), "growth curve in cm"),
        (LONG + "2002,total,25,1,10\n", GROWTH, "line 6.*overlapping classes"),
        ("year,ess,20-30,25-40\n2001,30,5,7\n", GROWTH, "overlapping classes"),
        (LONG.replace("total", "surve"), GROWTH, "unknown fleet or index 'surve'.*'survey'"),
        (LONG, "ages = [1, 10]", "no growth curve"),
        ("year,length,count\n2001,20,5\n2001,30,5\n", GROWTH, "no sample size in 2001"),
        (LONG.replace("40,2,30", "40,2,31"), GROWTH, "line 4.*two sample sizes"),
        (LONG.replace("7.5", "-7.5"), GROWTH, "line 3.*count"),
        (LONG.replace("7.5", "NA"), GROWTH, "line 3.*without a count"),
        (LONG.replace(",40,", ",big,"), GROWTH, "line 4.*length"),
        ("year,size\n2001,20\n2002,30\n", GROWTH, "is no table of lengths"),
        ("year,series,of,ess,20,30\n2001,survey,discards,9,1,2\n", GROWTH, "is a survey"),
        (LONG, GROWTH + "weight_at_1cm = 1e-5", "not both"),
        (LONG, GROWTH.replace("= 50", "= 30"), "maturity_l95"),
    ],
)
def test_bad_lengths_are_refused_by_their_cause(load, table, settings, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(table, settings)


def test_doubtful_lengths_are_warned_of(load):
    fine = "".join(f"2001,total,{length},5,30\n" for length in range(20, 40))
    coarse = "".join(f"2002,total,{length},5,30\n" for length in range(20, 40, 2))
    stock = load(HEAD + fine + coarse + "1990,total,30,1,5\n2001,total,300,1,30\n")
    text = " ".join(stock.warnings)
    assert "wider classes in 2002" in text
    assert "over 1.5 times l_infinity in 2001" in text
    assert "1990 is not used" in text


def test_ages_follow_from_growth_and_idle_ones_are_pooled(load):
    # 1 - exp(-0.25 x 15) is the first share of L-infinity that is over 0.97.
    assert load().ages == tuple(range(1, 16))
    assert load(HEAD + "2001,total,8,5,30\n2001,total,30,5,30\n").ages[0] == 0
    assert load(settings="ages = [2, 9]" + GROWTH).ages == tuple(range(2, 10))
    pooled = load(settings="ages = [1, 60]" + GROWTH + "[biology]\nnatural_mortality = 0.1")
    assert pooled.ages[-1] == 15
    assert any("Ages 15-60 are pooled" in one for one in pooled.assumptions)
    senescent = [0.1] * 29 + [0.3] * 31
    kept = load(settings=f"ages = [1, 60]{GROWTH}[biology]\nnatural_mortality = {senescent}")
    assert kept.at_age("natural_mortality")[0].tolist() == senescent[:30]


def test_richards_curve_holds_the_classical_ones():
    ages = np.arange(1, 12)
    usual = {"l_infinity": 90, "k": 0.3, "t0": 0.5}
    decay = np.exp(-0.3 * (ages - 0.5))
    assert_allclose(Growth(**usual).length(ages), 90 * (1 - decay))
    assert_allclose(Growth(**usual, shape=-1).length(ages), 90 / (1 + decay))
    assert_allclose(Growth(**usual, shape=0.01).length(ages), 90 * np.exp(-decay), rtol=0.005)
    assert Growth(**usual).model_dump().keys() == {*usual, "w_infinity", "exponent"}


@pytest.mark.parametrize("to", ["csv", "lowestoft"])
def test_nothing_is_lost_in_writing_or_storing(tmp_path, to):
    fish = pd.DataFrame({"age": [1, 2, 5], "length": [22.5, 35, 58], "count": [3, 1, 2]})
    stock = simulate_lengths(years=8, landed_l50=30)[0].replace(aged_fish=fish)
    write_stock(stock, tmp_path, to=to)
    for again in (
        load_stock(tmp_path),
        Stock.from_dict(stock.to_dict()),
        pickle.loads(pickle.dumps(stock)),
    ):
        assert again == stock
        assert again.lengths[1].counts.equals(stock.lengths[1].counts)
    assert check_stock(stock)["aged_fish"]["count"] == 6


def test_the_bundled_example_is_the_simulation_that_it_says():
    stock, (tables, _) = load_stock("simulated-lengths"), bundled_tables()
    assert "SIMULATED" in stock.sources
    assert not stock.warnings
    assert_allclose(stock.landings["total"], tables["landings"]["total"])
    assert stock.lengths[0].counts.sum().sum() == tables["lengths"]["count"].sum()


def test_a_first_column_may_be_empty(load):
    moved = "timing" + "".join(f",{line}" for line in LONG.splitlines(keepends=True))
    assert load(moved).lengths == load().lengths
