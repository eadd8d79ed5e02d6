"""TAF, ASAP, JABBA, FLR and SAM by fleet: what is written is read, and damage is refused."""

import io
import random
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scheduling import study

from skrei.data import InputError, load_stock, write_stock
from skrei.data._writing._summary import summarise
from skrei.inference import fit
from skrei.models import build_model

from .field_files import asap, catch_weights, flr, jabba, random_stock, sam_by_fleet, taf
from .stock_files import mentions, mutated, write

ASAP = {"numbers": asap, "proportions": partial(asap, proportions=True, biomass=True)}
WRITERS = {"taf": taf, "flr": flr, "sam": sam_by_fleet, "jabba": jabba, "asap": asap}
SEEDS = range(6)
REAL = ["asap3-bluefish.dat", "asap3-summer-flounder.dat"]


def assert_read(stock, s, fleets):
    assert (list(stock.years), list(stock.ages), stock.plus_group) == (s.years, s.ages, True)
    landed, thrown = s.landed[fleets], s.discarded[fleets]
    caught = (landed + thrown).sum(axis=0)
    expected = {
        "landed_fraction": landed.sum(axis=0) / caught,
        "landing_weights": np.average(s.landing_weights[fleets], 0, landed),
        "discard_weights": np.average(s.discard_weights[fleets], 0, thrown),
        "catch_weights": np.average(catch_weights(s)[fleets], 0, landed + thrown),
        "f_before_spawning": s.before,
        "m_before_spawning": s.before,
    } | {name: getattr(s, name) for name in ("stock_weights", "natural_mortality", "maturity")}
    assert_allclose(stock.catch_numbers, caught)
    for name, values in expected.items():
        assert_allclose(stock.at_age(name), values, err_msg=name)
    assert [index.name for index in stock.indices] == list(s.surveys)
    for index in stock.indices:
        assert_allclose(index.values, s.surveys[index.name])
        assert index.plus_group
    assert not stock.warnings


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", [taf, flr])
def test_one_fleet(load, writer, seed):
    assert_read(load(writer(s := random_stock(seed))), s, slice(1))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", [sam_by_fleet, *ASAP.values()], ids=["sam", *ASAP])
def test_several_fleets(load, writer, seed):
    stock = load(writer(s := random_stock(seed)))
    assert_read(stock, s, slice(None))
    for i, fleet in enumerate(s.fleets):
        assert_allclose(stock.fleet_catch_numbers[fleet], s.landed[i] + s.discarded[i])
        assert_allclose(stock.at_age("catch_weights", fleet), catch_weights(s)[i])


@pytest.mark.parametrize("seed", SEEDS)
def test_jabba(load, seed):
    stock = load(jabba(s := random_stock(seed)))
    assert_allclose(stock.landings["total"], s.landed[0, :, 0])
    assert len(stock.indices) == len(s.surveys)
    for i, (index, values) in enumerate(zip(stock.indices, s.surveys.values(), strict=True)):
        assert_allclose(index.values["index"], values[:, 0])
        assert_allclose(index.log_sd["index"], s.cv * (i + 1))


def test_asaps_month_cv_and_mean_f(load):
    stock = load(asap(s := random_stock(1)))
    assert stock.indices[0].timing == (s.month - 1) / 12
    assert_allclose(np.expm1(stock.indices[0].log_sd.iloc[:, -1] ** 2), s.cv**2)
    assert list(stock.settings["model"]["fbar"]) == s.ages[:2]
    own = load({"stock.toml": "[indices.Q1]\ntiming = 0.1\ncv = 0.5\n[model]\nfbar = [2, 2]"})
    assert (own.indices[0].timing, list(own.settings["model"]["fbar"])) == (0.1, [2, 2])
    assert_allclose(own.indices[0].log_sd, np.sqrt(np.log(1.25)))


def test_a_value_that_is_missing_from_an_asap_file_is_found_where_it_is(refusal):
    lines = asap(random_stock(1))["run.dat"].split("\n")
    lines[15] = lines[15].rpartition(" ")[0]
    assert "run.dat, line 16: has" in refusal({"run.dat": "\n".join(lines)})


def test_flr_as_dataframes_and_with_several_iterations():
    s = random_stock(2)
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in flr(s).items()}
    assert_read(load_stock(frames), s, slice(1))
    with pytest.raises(InputError, match="more than one iter"):
        load_stock(pd.concat([frames["stk.csv"], frames["stk.csv"].assign(iter=2)]))


def test_a_taf_repository_is_read_from_its_data_folder(tmp_path):
    write(tmp_path / "data", taf(s := random_stock(3)))
    (tmp_path / "data.R").write_text("library(icesTAF)")
    assert_read(stock := load_stock(tmp_path), s, slice(1))
    assert mentions(stock.assumptions, "natage.csv is not read")


@pytest.mark.parametrize("name", WRITERS)
def test_converted(load, tmp_path, name):
    stock = load(WRITERS[name](random_stock(4)))
    for to in ("csv", "lowestoft"):
        write_stock(stock, tmp_path / to, to=to)
        assert load_stock(tmp_path / to) == stock


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("count", [15, study(120)])
def test_a_mutated_file_is_read_or_refused(tmp_path, name, count):
    rng, refused, files = random.Random(count), 0, WRITERS[name](random_stock(5))
    for _ in range(count):
        damaged = rng.choice(list(files))
        try:
            summarise(load_stock(write(tmp_path, files | {damaged: mutated(files[damaged], rng)})))
        except InputError:
            refused += 1
    assert 0 < refused < count


def _sizes(*sizes):
    return {"a.dat": "# ASAP VERSION 3.0\n" + "\n".join(map(str, sizes))}


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        (_sizes(10**9, 2000, 5, 1, 1, 1), "1 to 500"),
        (_sizes(10, 2000, 10**9, 1, 1, 1), "1 to 200"),
        (_sizes(10, 2000, 5, 51, 1, 1), "1 to 50"),
        (_sizes(10, 2000, 5, 1, 1, 101), "0 to 100"),
        (_sizes(10, 2000, 5, 1, 1, 1, "1 " * 1_000_001), "limit of 1,000,000"),
        ({"a.csv": "slot,age,year,data\ncatch.n,1,1000,1\ncatch.n,1,2000,1"}, "500 years"),
        ({"a.csv": "slot,age,year,data\ncatch.n,1,2000,1\ncatch.n,999,2000,1"}, "0 to 200"),
        ({"catage.csv": "year,1,2\n" + "2000,1,1\n" * 200_001, "m.csv": "1,2\n1,1"}, "200,000"),
        ({f"cn_f{i}.csv": f"year,1,2\n2000,{i + 1},1" for i in range(51)}, "limit of 50"),
    ],
)
def test_limits_of_size(refusal, files, limit):
    assert limit in refusal(files)


@pytest.mark.parametrize("name", REAL)
def test_a_real_asap_file_has_the_totals_under_its_headings(shared, name):
    parts = {}
    for line in (shared / "formats" / name).read_text().splitlines():
        if line.startswith("#"):
            rows = parts[line.strip("# ")] = []
        elif line.strip():
            rows.append([max(float(cell), 0) for cell in line.split()])
    stock = load_stock(shared / "formats" / name)
    for i, fleet in enumerate(stock.fleets, 1):
        given, numbers = np.array(parts[f"Fleet-{i} Catch Data"]), stock.fleet_catch_numbers[fleet]
        assert_allclose(numbers, given[:, :-1])
        assert_allclose((numbers * stock.at_age("catch_weights", fleet)).sum(axis=1), given[:, -1])
    assert len(stock.indices) == parts["Number of Available Survey Indices"][0][0]
    for i, index in enumerate(stock.indices, 1):
        assert_allclose(index.values.sum(axis=1), np.array(parts[f"Index-{i} Data"])[:, 1])
    assert_allclose(stock.maturity, parts["Maturity"])


@pytest.mark.validation
@pytest.mark.parametrize("quick", [True, study(False)], ids=["quick", "full"])
def test_a_real_asap_file_converges_with_no_options(shared, quick):
    stock = load_stock(shared / "formats" / REAL[0])
    assert fit(build_model(stock), quick=quick, progress=False).diagnostics.converged
