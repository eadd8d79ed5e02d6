"""skrei check, init and convert."""

import json
import re
import subprocess
import sys
import tracemalloc

import pytest

from skrei.data import load_stock

from .stock_files import CATCH, fleet, lowestoft, tuning, write

FILES = {"cn.dat": lowestoft(), "survey.dat": tuning(fleet("[red]Q1", "1 0 20\n1 -1 21\n0 12 22"))}


def test_check(skrei, tmp_path):
    status, text = skrei("check", write(tmp_path, FILES), "--json")
    summary = json.loads(text)
    assert (status, summary["years"], summary["ages"]) == (0, [2001, 2003], [1, 3])
    assert summary["catch_total"] == 33645.625
    expected = {"name": "[red]Q1", "years": [2001, 2002], "ages": [2, 2], "observations": 2}
    assert summary["indices"][0].items() >= {**expected, "total": 41}.items()
    text = skrei("check", tmp_path)[1]
    assert summary["warnings"] and summary["assumptions"]
    assert all(note in text for note in ["[red]Q1", *summary["warnings"], *summary["assumptions"]])


def test_check_of_a_production_stock(skrei, tmp_path):
    write(tmp_path, {"a.csv": "year,catch,index\n2001,1,2\n2002,3,4\n"})
    summary = json.loads(skrei("check", tmp_path / "a.csv", "--json")[1])
    assert (summary["ages"], summary["catch_total"], summary["indices"][0]["total"]) == (None, 4, 6)


def test_check_validates_the_model_settings(skrei, tmp_path):
    status, text = skrei("check", write(tmp_path, FILES | {"stock.toml": "model.recruitmnt = 1"}))
    assert status == 2
    assert "Did you mean 'recruitment'?" in text


def test_missing_stock(skrei):
    status, text = skrei("check", "artic-cod")
    assert status == 2
    assert "Did you mean arctic-cod?" in text


def test_check_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "skrei.cli", "check", "arctic-cod"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert re.search(r"\| +pandas$", imported, re.MULTILINE)
    assert not re.search(r"\| +(pymc|numba|matplotlib)$", imported, re.MULTILINE)


@pytest.mark.parametrize(
    "files",
    [
        {"cn.dat": lowestoft("1", years="1 1000000000", layout=3)},
        {"cn.dat": lowestoft(), "survey.dat": tuning(fleet(years="1 1000000000"))},
        {"catch_numbers.csv": CATCH.replace("2003", "1000000000")},
    ],
)
def test_billion_years_is_refused_before_anything_is_allocated(skrei, tmp_path, files):
    tracemalloc.start()
    status, text = skrei("check", write(tmp_path, files))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (status, "limit of 500 years" in text) == (2, True)
    assert peak < 20e6


def test_oversized_file(skrei, tmp_path):
    with (tmp_path / "cn.dat").open("wb") as file:
        file.truncate(10_000_001)
    assert "more than the limit" in skrei("check", tmp_path)[1]


def test_init_changes_nothing_and_never_overwrites(skrei, tmp_path):
    before = load_stock(write(tmp_path, FILES))
    assert skrei("init", tmp_path)[0] == 0
    assert load_stock(tmp_path) == load_stock(tmp_path / "stock.toml") == before
    (tmp_path / "stock.toml").write_text("# mine")
    assert skrei("init", tmp_path)[0] == 2
    assert (tmp_path / "stock.toml").read_text() == "# mine"


def test_every_line_that_init_offers_is_valid(skrei, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skrei("init", "arctic-cod")
    path = tmp_path / "stock.toml"
    assert load_stock(path) == load_stock("arctic-cod")
    path.write_text(re.sub(r"(?m)^# (?!catch_numbers|tuning|ages = .1, 10.)", "", path.read_text()))
    assert skrei("check", path)[0] == 0
    assert load_stock(path).settings["model"]["recruitment"] == "beverton-holt"


def test_init_for_one_of_several_tables(skrei, tmp_path):
    write(tmp_path, {"a.csv": "year;catch;index\n2001;1,234;2\n", "b.csv": CATCH})
    assert "cannot be read yet" in skrei("init", tmp_path / "a.csv")[1]
    path = tmp_path / "stock.toml"
    path.write_text(path.read_text().replace("# decimal", "decimal").replace("# name", "name"))
    assert load_stock(tmp_path / "a.csv").landings.iloc[0, 0] == 1234
    assert load_stock(tmp_path / "b.csv").name == "b"


def test_convert(skrei, tmp_path):
    source = write(tmp_path / "in", FILES)
    assert skrei("convert", source, tmp_path / "out", "--to", "csv")[0] == 0
    assert (tmp_path / "out" / "catch_numbers.csv").read_text() == CATCH
    assert load_stock(tmp_path / "out") == load_stock(source)
    assert skrei("convert", source, tmp_path / "other", "--to", "xml")[0] == 2
