"""Writing then reading changes nothing, and no damaged file raises anything but InputError."""

import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scheduling import study

from skrei.data import Index, InputError, Stock, load_stock, read_table, write_stock
from skrei.data._writing._summary import summarise

from .stock_files import CATCH, fleet, lowestoft, mutated, tuning, write

REAL = ["north-sea-cod", "north-sea-herring", "northeast-arctic-cod", "northeast-arctic-haddock"]
REAL += [f"production/{name}.csv" for name in ("albacore", "hake", "lobster")]


def assert_round_trip(stock, folder):
    read = stock
    for to in ("csv", "lowestoft"):
        write_stock(read, folder / to, to=to)
        read = load_stock(folder / to)
        assert read == stock
        for name, table in stock.tables.items():
            pd.testing.assert_frame_equal(read.tables[name], table, check_exact=True)


@pytest.mark.parametrize("name", REAL)
def test_real_stocks(shared, tmp_path, name):
    assert_round_trip(load_stock(shared / "stocks" / name), tmp_path)


@pytest.mark.parametrize("name", ["arctic-cod", "arctic-haddock"])
def test_examples(tmp_path, name):
    assert_round_trip(load_stock(name), tmp_path)


@pytest.mark.parametrize("name", ["north-sea-cod", "north-sea-herring", "northeast-arctic-haddock"])
def test_real_catches_agree_with_numpy(shared, name):
    expected = np.genfromtxt(shared / "stocks" / name / "cn.dat", skip_header=5)
    read = load_stock(shared / "stocks" / name).catch_numbers
    np.testing.assert_array_equal(read, np.where(expected < 0, np.nan, expected))


AWKWARD = ["=SUM(A1)", "../up", "a/b", "a_b", "CON", "$x_1$", "[red]", "<b>", "#1", "2nd quarter"]
AWKWARD += ["1990 1995", "1999", "3", 'a,"b";c', "Røst", "-", "NA", "sum", "catch", "age", "'=x"]
names = st.sampled_from(AWKWARD) | st.text("abcXYZ019_.;,()é", min_size=1, max_size=6)
name_lists = st.lists(names, max_size=3, unique_by=str.casefold)


@st.composite
def stocks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    first, youngest = draw(st.integers(1900, 2020)), draw(st.integers(0, 5))
    ages = list(range(youngest, youngest + draw(st.integers(1, 4))))

    def table(columns, sign=1):
        shape = rng.integers(1, 5), len(columns)
        values = rng.choice([0, np.nan, 1.234, 987, rng.random(), 1e-9, 3e17], shape)
        values[0, 0] = 12.345
        return pd.DataFrame(sign * values, range(first, first + shape[0]), columns)

    def index(name):
        timing = draw(st.floats(0, 1))
        if has_ages and draw(st.booleans()):
            return Index(name, table(ages), timing=timing, plus_group=draw(st.booleans()))
        return Index(name, table(["index"]), timing=timing, kind="total_biomass")

    has_ages, fleets, series = draw(st.booleans()), draw(name_lists), draw(name_lists)
    fields = {"landings": table(fleets or ["total"]), "effort": table(fleets or ["total"])}
    if has_ages:
        fields |= {"catch_numbers": table(ages), "stock_weights": table(ages)}
        fields["fleet_catch_numbers"] = {name: table(ages) for name in fleets}
    return Stock(
        name=draw(names),
        plus_group=draw(st.booleans()),
        covariates=table(series, sign=-1) if series else None,
        indices=[index(name) for name in draw(name_lists)],
        settings={"priors": {draw(names): {"sd": 0.1}}},
        **fields,
    )


@settings(
    max_examples=30, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
@given(stocks())
def test_write_then_read_is_the_identity(stock):
    with tempfile.TemporaryDirectory() as folder:
        assert_round_trip(stock, Path(folder))


FOLDERS = [
    {"cn.dat": lowestoft(), "mo.dat": lowestoft("0 0.5 1", layout=2)},
    {
        "cn.dat": lowestoft(),
        "survey.dat": tuning(fleet(), fleet("B", "1 2\n1 3\n1 4", ages="-1 -1")),
    },
    {
        "a.dat": lowestoft(),
        "b.dat": lowestoft("1", 22, layout=3),
        "index": "Cod\n1\na.dat\nb.dat\n",
    },
    {"catch_numbers.csv": CATCH, "catch_weights.csv": "age,kg\n1,1\n2,2\n3,3\n"},
    {
        "catch_numbers.csv": "age;2001;2002\n1;1,5;2\n2+;3;4\n",
        "index_a.csv": "year,age,value\n2001,1,5\n",
    },
    {
        "landings.csv": "year,fleet,t\n2001,a,1\n2001,b,2\n",
        "effort.csv": "year,a,total\n2001,1,1\n",
    },
    {"hake.csv": "year,catch,index\n2001,1,2\n2002,3,4\n"},
    {
        "catch_numbers.csv": CATCH,
        "stock.toml": 'format = 1\nencoding = "cp850"\ndata = "."\n[biology]\nmaturity = [0,1,1]\n'
        '[fleets.a]\nages = [1,3]\nfile = "catch_numbers.csv"\n[growth]\nk = 0.1\nl_infinity = 9',
    },
]


@pytest.mark.parametrize("files", FOLDERS)
@pytest.mark.parametrize("count", [60, study(500)])
def test_mutated_file_loads_or_raises_input_error(tmp_path, files, count):
    rng, refused = random.Random(count), 0
    for _ in range(count):
        name = rng.choice(list(files))
        write(tmp_path, files | {name: mutated(files[name], rng)})
        for read in (lambda path: summarise(load_stock(path.parent)), read_table):
            try:
                read(tmp_path / name)
            except InputError:
                refused += 1
    assert 0 < refused < 2 * count
