import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from papers import simulated
from pytest import approx
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError, published_table

COD = "--m 0.175 --k 0.1 --l-infinity 137.5 --f 0.4375 --l50 44"
ULLTANG = "--method equilibrium --m 0.2 --k 0.1 --t0 1.1 --recruit-age 4 --maturity-age 8"
TRETYAK = "mortality --method tretyak --k 0.05 --virtual-population 3e8 --l-infinity 220"


def skrei(command):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def results(command):
    found = json.loads(skrei(f"{command} --json --seed 1"))
    return {name: pd.DataFrame(x) if isinstance(x, list) else x for name, x in found.items()}


def limits(table, name):
    return table.set_index("name").loc[name, ["low", "high"]].tolist()


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Write a table to table.csv in the working folder."""
    monkeypatch.chdir(tmp_path)
    return lambda table, name="table.csv": pd.DataFrame(table).to_csv(name, index=False)


def test_vpa_of_northeast_arctic_cod_satisfies_both_equations(shared, tmp_path):
    folder = shared / "stocks" / "northeast-arctic-cod"
    command = ["-X", "importtime", "-m", "skrei.cli", "vpa", folder, "--out", tmp_path]
    run = subprocess.run(
        [sys.executable, *command, "--m", "0.2", "--terminal-f", "0.5"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "pandas" in imported
    assert not imported & {"pymc", "pytensor", "numba", "matplotlib", "scipy.optimize"}
    n, f, catch = (
        pd.read_csv(path, index_col=0).to_numpy()
        for path in (
            tmp_path / "numbers.csv",
            tmp_path / "fishing_mortality.csv",
            folder / "catch_numbers.csv",
        )
    )
    numbers, caught = simulated.stock(f, 0.2, n[:, 0], n[0], plus_group=True)
    assert_allclose(numbers, n, rtol=1e-9)
    assert_allclose(caught, catch, rtol=1e-9)
    assert (f[-1] == 0.5).all()


def test_vpa_with_the_stocks_own_m_a_selection_and_uncertain_catches(saved):
    f, m = np.tile([0.1, 0.4, 0.5, 0.5], (6, 1)), np.tile([0.6, 0.3, 0.2, 0.2], (6, 1))
    numbers, catch = simulated.stock(f, m, np.full(6, 1e3), [0, 500, 300, 200], True)
    for name, table in (("catch_numbers", catch), ("natural_mortality", m)):
        saved(
            pd.DataFrame(
                table, pd.RangeIndex(2000, 2006, name="year"), [1, 2, 3, "4+"]
            ).reset_index(),
            f"{name}.csv",
        )
    found = results("vpa . --terminal-f 0.5 --selection 0.2,0.8 --cv 0.1 --fbar 2-3")
    assert_allclose(found["numbers"][["1", "2", "3", "4+"]], numbers)
    assert_allclose(found["summary"]["fbar"], 0.45)
    assert (found["numbers_low"]["1"] < 950).all() and (found["numbers_high"]["1"] > 1050).all()


def test_vpa_from_apparent_mortality_and_of_one_year_class():
    printed = published_table("cod-1948-year-class").set_index("age")
    table = results("vpa arctic-cod --terminal-f 0.8")["fishing_mortality"].set_index("year")
    assert table.loc[1955, "7"] == approx(printed.loc[7, "F"], abs=0.01)
    found = results("vpa arctic-cod --terminal-f 0.8 --year-class 1948")
    feeding = found["fleet_feeding"].set_index("age")
    assert 1000 * feeding.loc[7, "catchability"] == approx(printed.loc[7, "q"], abs=0.01)
    assert found["cpue_corrections_feeding"].set_index("age").loc[7, "cpue_mortality"] == approx(
        1.04, abs=0.01
    )


def test_survival_from_a_file(saved):
    saved(published_table("herring-ages"))
    found = results("mortality table.csv --from-age 7 --split-age 10 --last-age 17")["survival"]
    methods = ["power_series", "power_series_finite", "log_regression", "ratio_of_sums"]
    assert [found[name] for name in methods] == approx([0.766, 0.781, 0.773, 0.804], abs=0.001)
    assert {"chapman_robson", "heincke"} < set(found)


def test_survival_from_years_of_grouped_ages_in_any_layout(saved):
    wide = published_table("mackerel-age-groups")
    across = wide.set_index("year").T.reset_index(names="age")
    for table in (wide, across, wide.melt("year", var_name="age")):
        saved(table)
        found = results("mortality table.csv --from-age 5 --split-age 9")
        assert found["by_year"]["power_series"].tolist() == approx([0.792, 0.759, 0.787], abs=0.001)
        assert "single ages" in found["not_estimated"]["log_regression"]


def test_the_bayesian_catch_curve():
    found = results("mortality cod-spawning-groups --from-age 1 --split-age 4 --sample-size 200")
    low, high = limits(found["posterior"], "survival")
    assert 0.4 < low < found["survival"]["chapman_robson"] < high < 0.6


def test_mortality_on_effort():
    found = results("mortality arctic-cod --method effort --ages 6-7 --fleet feeding --m 0.2")
    assert found["apparent"]["m"].tolist() == approx([0.09, 0.32], abs=0.005)
    assert found["corrected"]["m"].tolist() == approx([0.21, 0.40], abs=0.02)


def test_standard_effort():
    found = results(
        "mortality cod-landings --method standard-effort --cpue cod-cpue --fleet England --cv 0.1"
    )
    assert found["effort"]["i"][0] == approx(199640 / 0.305)
    assert found["effort_low"]["total"][0] < found["effort"]["total"][0]
    assert found["relative_cpue"]["iia_norway"].mean() == approx(1)
    assert found["shares"]["iia"][0] == approx(295917 / 706000)


def test_cpue_ratio(saved):
    effort = np.array([100, 200, 300, 400, 500])
    saved(
        {"young": np.exp(0.004 * effort + [0.1, -0.1, 0, -0.1, 0.1]), "old": 1.0, "effort": effort}
    )
    found = results(
        "mortality table.csv --method cpue-ratio --years-apart 4 --effort 500 --z 0.71 --posterior"
    )
    assert found["mortality"] == approx({"f": 0.5, "m": 0.21})
    assert limits(found["mortality_posterior"], "f") == approx([0.355, 0.645], abs=0.03)


def test_tretyak_for_one_year_class_and_for_several(saved):
    one = results(f"{TRETYAK} --largest-length 169 --maturity-age 9.6+-0.3")
    first = one["natural_mortality"].iloc[0]
    assert first["year_mean_low"] < first["year_mean"] == approx(0.330, abs=0.0005)
    assert one["curve"]["peak_age"] == approx(11.2, abs=0.05)
    saved(
        {"year_class": [1950, 1951], "maturity_age": [9, 9.6], "k": 0.05, "virtual_population": 3e8}
    )
    several = results(
        "mortality table.csv --method tretyak-year-classes --last-age 5"
        " --largest-length 169 --l-infinity 220 --cv 0.03"
    )
    assert several["natural_mortality"].set_index("year").loc[1954, "3"] == approx(
        first["year_mean"]
    )
    assert "natural_mortality_high" in several


def test_tretyak_fit(saved):
    curve, ages = {"maturity_age": 8, "lifespan": 22, "a1": 0.15, "minimum": 0.2}, np.arange(1, 19)
    noise = np.random.default_rng(1).lognormal(0, 0.05, ages.size)
    saved({"age": ages, "mortality": simulated.tretyak_means(ages, **curve) * noise})
    found = results("mortality table.csv --method tretyak-fit --posterior")
    assert found["curve"] == approx(curve, rel=0.15)
    low, high = limits(found["posterior"], "maturity_age")
    assert 7 < low < 8 < high < 9


def test_maturity_trend(saved):
    years = np.arange(1950, 2000)
    noise = np.random.default_rng(1).normal(0, 0.1, years.size)
    saved({"year_class": years, "maturity_age": simulated.maturity_ages(years) + noise})
    found = results("mortality table.csv --method maturity-trend --harmonics 1 --posterior")
    assert found["harmonics"]["frequency"][0] == approx(0.58, abs=0.02)
    low, high = limits(found["posterior"], "midpoint")
    assert 1972 < low < 1974.5 < high < 1977


def test_regression_fills_a_gap(saved):
    table, truth = simulated.covariate_table(np.random.default_rng(1), 0.03)
    table.loc[0, "mortality"] = np.nan
    saved(table)
    found = results("mortality table.csv --method regression --posterior")
    assert found["fitted"]["fitted"][0] == approx(truth[0], rel=0.06)
    assert limits(found["posterior"], "mortality[0]") == approx([truth[0]] * 2, rel=0.1)


def test_yield_per_recruit_with_limits(tmp_path):
    assert "f_max" in skrei(f"yield {COD} --m 0.175+-0.02 --seed 1 --out {tmp_path}")
    half = pd.read_csv(tmp_path / "by_effort.csv").set_index("relative_effort").loc[0.5]
    assert half["relative_yield_low"] < half["relative_yield"] == approx(1.101, abs=0.001)
    assert len(pd.read_csv(tmp_path / "isopleths.csv")) == 21 * 21
    assert results(f"yield {COD} --l50 110")["per_recruit"]["f_max"] is None


def test_equilibrium_and_the_probability_of_collapse():
    found = results(f"yield {ULLTANG} --ricker-a 12.164+-2 --f-juvenile 0.2 --f 0.435")
    assert found["limits"]["critical_f"][2] == approx(0.435, abs=0.001)
    assert found["equilibrium"]["p_collapse"] == approx(0.53, abs=0.05)
    assert found["plane"]["p_collapse"].iloc[[0, -1]].tolist() == [0, 1]


def test_mesh_and_break_even_from_a_length_composition(saved):
    lengths, numbers, before = simulated.catch_at_length(
        44, 10, width=5, f=0.4375, natural_mortality=0.175
    )
    after = simulated.catch_at_length(55, 10, f=0.4375, natural_mortality=0.175)[2]
    saved({"length": lengths, "number": numbers})
    found = results(
        f"yield table.csv --method mesh {COD} --new-l50 55 --selection-range 10 --sample-size 300"
    )
    assert found["change_pct"]["exact"] == approx(100 * (after / before - 1), abs=1)
    low, high = limits(found["change_pct_posterior"], "gulland")
    assert low < found["change_pct"]["gulland"] < high
    release = results("yield table.csv --method break-even --exploitation 0.714+-0.05")
    assert release["release"]["break_even_length"] == approx(77, abs=1)


def test_discards_and_gear():
    assert results("yield --method discards --discard-rate 0.2 --exploitation 0.6")[
        "change_pct"
    ] == approx({"long_term": 15})
    assert results("yield --method gear --l50 49 --twine nylon --chafer")["gear"] == approx(
        {"mesh_size": 140}
    )
    assert results("yield --method gear --mesh-size 120 --selection-factor 3.5")["gear"] == approx(
        {"l50": 42}
    )


def test_reproduce_prints_the_table_and_draws_the_figures(tmp_path):
    assert "herring, eq. 4" in skrei(f"reproduce --out {tmp_path}")
    assert pd.read_csv(tmp_path / "papers.csv")["source"].nunique() == 5
    assert len([path for path in tmp_path.glob("*.png") if path.stat().st_size > 20_000]) == 7


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("yield", "per-recruit needs --f, --k"),
        (f"yield {COD} --twine nylon", "does not take --twine"),
        ("yield --method mash", "Did you mean 'mesh'"),
        (f"yield {COD} --l50 140", "at or above L-infinity"),
        (f"yield {COD} --l50 130+-20", r"L-infinity.*\(in \d+ of 1001"),
        (f"yield {COD} --m nan", "missing or infinite"),
        (f"yield {COD} --m 0.2+--1", "--m: the sd cannot be negative"),
        (f"yield {COD} --m 1e300", "too large or too small"),
        (f"{TRETYAK} --largest-length 60 --maturity-age 9", "no admissible solution"),
        (f"{TRETYAK} --maturity-age 9", "either the lifespan"),
        ("mortality herring-ages --from-age 7 --split-age 10 --posterior", "needs --sample-size"),
        ("mortality herring-ages --from-age 7 --split-age 30", "no age 24"),
        ("mortality cod-cpue --method cpue-ratio --years-apart 4 --effort 1", "no column 'young'"),
        ("mortality arctic-cod --method effort --ages 6", "--fleet must choose"),
        ("yield --method gear --twine nylon", "either --mesh-size or --l50"),
        ("mortality --method effort --z 1", "does not take --z"),
        ("mortality --method effort", "needs --ages, TABLE"),
        ("vpa arctic-cod --terminal-f 0.5 --fbar 1-40", "--fbar is 1-40"),
        ("vpa arctic-cod --terminal-f 0.5 --selection a", "--selection is 'a'"),
        ("mortality cod-landings --method standard-effort --cpue cod-cpue", "give --fleet"),
        ("vpa arctic-cod --terminal-f 0.5 --year-class 1800", "no data on the year class 1800"),
    ],
)
def test_bad_input_is_named(command, cause):
    with pytest.raises(InputError, match=cause):
        skrei(command)


def test_what_was_left_out_of_a_file_is_noted(saved):
    saved({"age": [1, 2, 3, "Total"], "number": [90, 50, 20, 160]})
    command = "mortality table.csv --from-age 1 --split-age 2"
    noted = CliRunner().invoke(app, command.split()).stderr
    assert noted == "Note: table.csv: line 5 is not used: it is taken as a note or a total.\n"


@pytest.mark.parametrize(
    "command", [f"yield {COD} --m 0.2+-0.02", "mortality herring-ages --from-age 7 --split-age 10"]
)
def test_a_method_that_samples_nothing_imports_no_heavy_library(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "skrei.cli", *command.split()]
    imported = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    assert " pandas" in imported
    assert not re.search(r" (pymc|matplotlib|numba|xarray)\b", imported)


def test_a_gap_in_a_table_is_named_with_its_line(saved):
    saved({"age": [1, 2, 3], "number": [9, np.nan, 1]})
    with pytest.raises(InputError, match="line 3: column 'number' has no number"):
        skrei("mortality table.csv --from-age 1 --split-age 2")
