"""Data files of Stock Synthesis: an invented one with every block, and four real stocks."""

import numpy as np
import pandas as pd
import pytest
from lengths.synthesis_stocks import NAMES, write_stock
from numpy.testing import assert_allclose
from scheduling import study

from skrei.data import InputError, load_stock
from skrei.inference import fit
from skrei.models import build_model

SETTINGS = """
[growth]
l_infinity = 60
k = 0.3
w_infinity = 2
maturity_l50 = 30
maturity_l95 = 40
"""
DATA = """#V3.30.22
2001 # styr
2005
1 # seasons
12
2
4 # spawning
2 # sexes
3 # ages
1 # areas
4
1 -1 1 1 0 Trawl
1 -1 1 2 0 Hook
3 1 1 2 0 Survey
3 1 1 2 0 Cameras
-999 1 1 40 0.05
2001 1 1 50 0.05
2002 1 1 60 0.05
2004 1 1 70 0.05
2005 1 1 80 0.05
2003 1 2 9 0.1
2005 1 2 11 0.1
-9999 0 0 0 0
1 1 0 0
2 0 0 0
3 0 -1 0
4 33 0 0
2002 7 2 1.5 0.3
2003 7 2 1.2 0.3
2002 4 3 200 40
2004 4 3 100 20
2005 4 -3 1 1
2005 4 4 1 1
-9999 1 1 1 1
1 # fleets with discards
1 2 -2
2004 7 1 0.2 0.1
-9999 0 0 0 0
0 # mean body size
2
5 10 60
1 # lengths
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
3
10 20 30
2004 7 1 3 2 40  0 1 1  0 1 1
2004 7 1 0 1 10  3 1 0  9 9 9
2004 4 3 1 0 30  1 2 0  0 0 0
2004 4 3 2 0 10  0 0 0  0 0 5
2005 10 4 0 0 20  1 1 2  0 0 0
-9999 0 0 0 0 0 0 0 0 0 0 0
2 # age bins
1 2
1
-1 -1 -1 -1
0.001 0.001 0.001 0.001
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
0 1e-7 0 0 0 0 1
3 # lengths, and not their bins' numbers
2004 4 3 3 0 1 -1 -1 50  2 1  1 1
2004 4 3 3 0 1 10 10 6  2 0  1 0
2004 4 3 3 0 1 20 20 8  1 1  0 2
-9999 0 0 0 0 0 0 0 0 0 0 0 0
0
0
0
1 # tags
999
"""


@pytest.fixture
def load(tmp_path):
    def stock(data=DATA, settings=SETTINGS):
        (tmp_path / "data.ss").write_text(data)
        (tmp_path / "stock.toml").write_text(settings)
        return load_stock(tmp_path)

    return stock


def test_every_block_reaches_the_stock(load):
    stock = load()
    samples = {own.name: own for own in stock.samples}
    assert (stock.years, stock.ages) == ((2001, 2002, 2003, 2004, 2005), (0, 1, 2, 3))
    assert samples["Trawl"].totals["total"].tolist() == [50, 60, 0, 70, 80]
    assert (samples["Trawl"].of, samples["Hook"].unit) == ("landings", "numbers")
    assert_allclose(samples["Trawl discards"].totals["total"][2004], 70 * 0.2 / 0.8)
    assert (samples["Hook CPUE"].fleet, samples["Survey"].timing) == ("Hook", 0.25)
    assert_allclose(samples["Survey"].totals["log_sd"].dropna(), np.log(1.04) ** 0.5)
    assert stock.settings["model"]["equilibrium_catch"] == {"Trawl": 40}
    assert stock.at_age("m_before_spawning").max() == 0.25

    lengths = {(own.name, own.of): own for own in stock.lengths}
    assert lengths["Trawl", "landings"].counts.loc[2004].tolist() == [0, 20, 20]
    # Of a sample of both sexes together, the second half of the row is not read.
    assert lengths["Trawl", "discards"].counts.loc[2004].tolist() == [7.5, 2.5, 0]
    assert lengths["Survey", "catch"].counts.loc[2004].tolist() == [10, 20, 10]
    assert lengths["Cameras", "catch"].timing == 0.75

    assert samples["Survey"].composition.loc[2004].tolist() == [0, 30, 20]
    assert_allclose(samples["Survey"].ageing_error[[1, 2]], [[1, 0], [1, 0], [0, 1], [0, 1]])
    fish = stock.aged_fish.set_index(["length", "age"])["count"].to_dict()
    assert fish == {(15, 1): 6, (25, 1): 2, (25, 2): 6}

    assert "The sexes are summed" in " ".join(stock.assumptions)
    lost = " ".join(one.item for one in stock.not_used if one.matters)
    assert "tags" in lost and "the index 'Cameras'" in lost


def test_such_a_stock_can_be_fitted(load):
    result = fit(build_model(load()), quick=True, draws=25, progress=False)
    assert_allclose(np.median(result.draws("landings"), axis=0)[[0, 1, 3]], [50, 60, 70], 0.15)
    assert "retention_l50[Trawl]" in set(result.parameters()["name"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 # seasons\n12", "4\n3 3 3 3", "line 4.*4 seasons"),
        ("1 # seasons\n12", "1\n3", "seasons of 3 months"),
        ("1 # areas", "2", "line 10.*2 areas"),
        ("10 20 30", "10 30 20", "overlapping classes"),
        ("2002 1 1 60", "2002 1 7 60", "line 18.*fleet that it does not list"),
        ("2002 1 1 60", "2002 1 1 sixty", "line 18.*'sixty'"),
        ("40  0 1 1  0 1 1", "40  0 1 1  0 1", "line 49.*without 12 numbers"),
        (DATA[DATA.index("2 # age bins") :], "", "ends in the age bins"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(load, old, new, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(DATA.replace(old, new))


def test_a_data_file_needs_a_growth_curve(load):
    with pytest.raises(InputError, match="holds no growth curve"):
        load(settings="")


@pytest.mark.parametrize("name", ["alaska-skate", "aleutian-pacific-cod"])
def test_a_real_file_gives_what_stock_synthesis_read(shared, tmp_path, name):
    source = shared / "real" / "lengths" / name
    stock = load_stock(write_stock(source, tmp_path))
    samples = {own.name: own.totals for own in stock.samples}
    for table, column in (("catch", "catch"), ("index", "index")):
        rows = pd.read_csv(source / f"{table}.csv", dtype={"year": str}).query(
            "year != 'equilibrium'"
        )
        found = [samples[row.fleet]["total"][int(row.year)] for row in rows.itertuples()]
        assert_allclose(found, rows[column], rtol=1e-5)
    given = pd.read_csv(source / "lengths.csv")
    for own in stock.lengths:
        rows = given[given["fleet"] == own.name]
        shares = rows["value"] / rows.groupby("year")["value"].transform("sum")
        cells = zip(rows["year"], rows["length_low"], strict=True)
        assert_allclose([own._shares.loc[cell] for cell in cells], shares, rtol=1e-4)
        assert_allclose(own.sample_size[rows["year"]], rows["n_input"])


@pytest.mark.validation
@pytest.mark.parametrize("name", [name if "cod" in name else study(name) for name in NAMES])
def test_the_last_depletion_is_that_of_stock_synthesis(shared, tmp_path, name):
    source = shared / "real" / "lengths" / name
    result = fit(build_model(load_stock(write_stock(source, tmp_path))), progress=False)
    last = result.summary().iloc[-1]
    theirs = pd.read_csv(source / "reference.csv", index_col="year")["depletion"][last["year"]]
    print(name, last.filter(like="depletion").round(3).tolist(), theirs, dict(result.seconds))
    assert result.diagnostics.converged
    assert last["depletion_low"] < theirs < last["depletion_high"]
    assert abs(last["depletion"] - theirs) < 0.1
