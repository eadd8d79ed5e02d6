import shlex
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import simulate_production, simulate_stock

from skrei.cli import main
from skrei.data import Index, Units, write_stock
from skrei.inference import advise, fit
from skrei.models import build_model
from skrei.reports import write_report
from skrei.reports._page import FitFigures

BRIEF = {"simulation_draws": 50, "simulation_years": 40, "rule_draws": 100}


def reported(result, folder):
    advice = advise(result, **BRIEF)
    path = write_report(result, advice, folder, command="skrei assess 'a <b>'")
    return SimpleNamespace(fit=result, advice=advice, path=path, html=path.read_text("utf-8"))


@pytest.fixture(scope="session")
def aged(tmp_path_factory):
    """A quick fit with names that are markup, formulas and paths, and an index past the catch."""
    stock = simulate_stock(years=16, first_age=2)[0]
    catch, survey = stock.catch_numbers.iloc[:-1], stock.indices[0].values
    noise = np.random.default_rng(1).lognormal(0, 0.2, (2, *catch.shape))
    biomass = pd.DataFrame({"all": survey.sum(axis=1).drop([1994, 1996])})
    stock = stock.replace(
        name="</title><script>alert(1)</script> & ../$\\frac$",
        catch_numbers=None,
        fleet_catch_numbers={
            "<script>": 0.6 * catch * noise[0],
            "=$x_{$ 鱈": 0.4 * catch * noise[1],
        },
        indices=(
            Index(name='_"><img src=x> $a$ ' + "long" * 20, values=survey, timing=0.5),
            Index(name="$\\b$", values=biomass, kind="total_biomass"),
        ),
        units=Units(numbers="$n$", weight="$w$", biomass="<t>$\\q$"),
    )
    result = fit(build_model(stock), quick=True, progress=False)
    return reported(result, tmp_path_factory.mktemp("aged"))


@pytest.fixture(scope="session")
def production(production_fit, tmp_path_factory):
    return reported(production_fit, tmp_path_factory.mktemp("production"))


@pytest.fixture
def brief():
    """Settings for advice from short simulations."""
    return BRIEF


@pytest.fixture
def drawn_once(production, monkeypatch):
    """For a test of which files are written: every report is the page that is already drawn."""
    monkeypatch.setattr(FitFigures, "of", lambda _: FitFigures([], []))
    monkeypatch.setattr("skrei.reports._write.page", lambda *_: production.html)


@pytest.fixture
def skrei(monkeypatch, capsys, tmp_path):
    """Run a command line in a folder that holds the stocks ``hake`` and ``cod``."""
    monkeypatch.chdir(tmp_path)
    write_stock(simulate_production(years=20)[0], "hake")
    write_stock(simulate_stock(years=12, ages=4)[0], "cod")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["skrei", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
