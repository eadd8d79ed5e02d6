"""Reading and writing tag recaptures, and observations of the user's own kinds."""

import json
import pickle

import pandas as pd
import pytest
from support import simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError, Observations, Stock, load_stock, write_stock

CATCH = {"catch_numbers.csv": "year,1,2,3+\n2001,120,85,30\n2002,98,91,27\n2003,90,70,33\n"}
SAM = (
    "ReleaseY RecaptureY Yearclass Nscan R r Type\n"
    "2001 2002 1999 5000.5 300 4 1\n2001 2003 2000 7000 250 0 2\n"
)
OWN = (
    "release_year,recapture_year,year_class,screened,released,recaptured,type\n"
    "2001,2002,1999,5000.5,300,4,1\n2001,2003,2000,7000,250,0,2\n"
)
ROWS = [[2001, 2002, 1999, 5000.5, 300, 4, "1"], [2001, 2003, 2000, 7000, 250, 0, "2"]]


@pytest.mark.parametrize(
    "file",
    [
        {"tag.dat": SAM},
        {"tags.csv": OWN},
        {"Tags.csv": OWN.replace(",", ";").replace(".", ",")},
        {"recaptures.txt": SAM, "stock.toml": '[files]\ntags = "recaptures.txt"\n'},
    ],
    ids=lambda file: next(iter(file)),
)
def test_tags_are_read_with_their_zeros(load, file):
    assert load(CATCH | file).tags.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2001 2003 2000", "2003 2001 2000", "line 3.*recapture comes before the release"),
        ("2001 2003 2000", "2001 2003 2002", "line 3.*before the year class is born"),
        ("300 4", "3 4", "line 2.*more tags are recaptured than were released"),
        ("300 4", "300 NA", "line 2.*recaptured is missing"),
        ("300 4", "300 -4", "line 2"),
        ("2001 2002", "2001.5 2002", "line 2.*release_year is not a whole number"),
        ("Nscan", "Seen", "no column screened"),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, words):
    with pytest.raises(InputError, match=f"tag.dat.*{words}"):
        load(CATCH | {"tag.dat": SAM.replace(old, new)})


@pytest.mark.parametrize("to", ["csv", "lowestoft"])
def test_tags_survive_conversion(load, tmp_path, to):
    write_stock(load(CATCH | {"tag.dat": SAM}), tmp_path / "copy", to=to)
    assert load_stock(tmp_path / "copy").tags.to_numpy().tolist() == ROWS


def test_check_reports_the_tags(load, tmp_path):
    load(CATCH | {"tag.dat": SAM})
    arguments = ["check", str(tmp_path / "stock")]
    assert "2 rows of 2001-2003, with 4 recaptures" in CliRunner().invoke(app, arguments).output
    tags = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["tags"]
    assert (tags["released"], tags["age"], tags["years_at_liberty"]) == (550, 1.5, 1.5)


def test_own_observations_survive_storage():
    table = pd.DataFrame({"year": [1990, 1991], "value": [0.5, None], "hauls": [3, 4]})
    stock = simulate_stock(years=5)[0].replace(observations=[Observations("eggs", table)])
    for copy in (
        Stock.from_dict(json.loads(json.dumps(stock.to_dict()))),
        pickle.loads(pickle.dumps(stock)),
    ):
        assert copy == stock
        assert copy.observations[0].table["hauls"].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (pd.DataFrame({"year": [1990]}), "no column value"),
        (pd.DataFrame({"year": [1990], "value": ["many"]}), "value is not a usable number"),
        (pd.DataFrame({"year": [None], "value": [1]}), "year is missing"),
        ([1, 2], "not a pandas DataFrame"),
    ],
)
def test_bad_observations_are_refused(table, words):
    with pytest.raises(InputError, match=words):
        Observations("eggs", table)


def test_a_stocks_settings_cannot_be_changed():
    settings = load_stock("arctic-cod").settings
    with pytest.raises(TypeError):
        settings["model"]["recruitment"] = "ricker"
