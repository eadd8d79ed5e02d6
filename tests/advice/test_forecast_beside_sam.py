"""The forecast from a group's configuration, beside SAM's own with the same assumptions."""

import importlib
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def benchmark(shared, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("forecast")


@pytest.mark.validation
def test_a_quick_fit_of_one_stock(benchmark, shared):
    name, folder = "irish-sea-plaice", benchmark.CONFIGURED
    result = benchmark.fitted(shared / "stocks" / name, True, folder / f"{name}.cfg")
    found = benchmark.beside_sam(
        result, pd.read_csv(folder / "forecasts.csv", index_col=0).loc[name]
    )
    assert max(abs(found["catch_gap"]), abs(found["ssb_gap"])) < 0.05


@pytest.mark.study
def test_full_fits_of_six_stocks(benchmark):
    found = benchmark.sam_table(quick=False)
    print(found)
    gaps = found[["catch_gap", "ssb_gap"]].abs().max(axis=1)
    assert len(gaps) == 6
    assert (gaps < 0.05).sum() >= 5
    assert (gaps < 0.1).all()
