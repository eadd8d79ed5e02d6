"""What `write_report` writes, against the draws themselves."""

import base64
import copy
import html
import io
import json
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest

from skrei import reports
from skrei.data import InputError
from skrei.data._loading._result_files import recorded_results as result_files
from skrei.inference import checklist
from skrei.reports import _words
from skrei.reports._answer import answer
from skrei.reports._terms import standard_terms
from skrei.reports._write import diagnostics_json


def words(report):
    """The text of a page, in order."""
    return html.unescape(re.sub(r"<[^>]*>", " ", report.html.partition("<body>")[2])).strip()


def test_summary_holds_the_quantiles_of_the_draws(aged):
    summary = pd.read_csv(aged.path.with_name("summary.csv"))
    assert list(summary["year"]) == list(range(1990, 2006))
    for name in ("ssb", "fbar", "recruits"):
        draws = aged.fit.data["posterior"][name]
        expected = draws.quantile([0.5, 0.025, 0.975], ("chain", "draw")).T
        np.testing.assert_allclose(summary[[name, f"{name}_low", f"{name}_high"]], expected, 1e-5)


def test_the_files_have_the_released_columns(aged, production):
    columns = {
        "parameters": "name median low high",
        "reference_points": "name median low high",
        "catch_options": "option fbar catch ssb catch_low catch_high p_below_blim",
        "mesh_change": "l50 immediate_pct long_term_pct long_term_pct_low p_gain",
    }
    for stem, names in columns.items():
        assert set(names.split()) <= set(pd.read_csv(aged.path.with_name(f"{stem}.csv")))
    points = pd.read_csv(production.path.with_name("reference_points.csv"))
    assert {"f_msy", "msy", "b_msy", "f_01", "f_crash", "b_over_bmsy"} <= set(points["name"])
    assert not production.path.with_name("mesh_change.csv").exists()


def test_no_name_reaches_a_file_name_or_starts_a_formula(aged):
    folder = aged.path.parent
    assert {file.name for file in folder.rglob("*")} == {
        *result_files(folder),
        "QUICK-FIT.txt",
        "skrei-files.json",
        ".skrei.lock",
    }
    assert "'=$x_{$ 鱈" in set(pd.read_csv(folder / "mesh_by_fleet.csv")["fleet"])
    for file in folder.glob("*.csv"):
        assert not re.search(r'(?m)(^|,)"?=', file.read_text("utf-8")), file.name


def test_every_table_can_be_downloaded_from_the_page(aged):
    links = dict(re.findall(r'download="([^"]+)" href="data:[^,]+,([^"]+)"', aged.html))
    for file in aged.path.parent.glob("*.csv"):
        inside = pd.read_csv(io.BytesIO(base64.b64decode(links[file.name])))
        beside = pd.read_csv(file)
        pd.testing.assert_frame_equal(inside[beside.columns], beside)


def test_diagnostics_are_strict_json(aged, production):
    def read(text):
        return json.loads(text, parse_constant=pytest.fail)

    quick, full = (
        read(r.path.with_name("diagnostics.json").read_text()) for r in (aged, production)
    )
    assert (quick["method"], quick["max_rhat"]) == ("laplace", None)
    diverged = int(production.fit.data["sample_stats"]["diverging"].sum())
    assert (full["method"], full["converged"], full["divergences"]) == ("nuts", True, diverged)
    assert 1 <= full["max_rhat"] <= 1.01
    assert full["seconds"]["sample"] > 0
    stuck = copy.copy(production.fit)
    stuck.diagnostics = replace(stuck.diagnostics, max_rhat=np.inf, min_ess_bulk=np.nan)
    assert read(diagnostics_json(stuck, {}))["max_rhat"] is None


def test_the_opening_is_of_the_last_catch_year(aged):
    text = words(aged)
    assert text.startswith("Quick fit: a Laplace approximation.")
    ssb = aged.fit.data["posterior"]["ssb"].sel(year=2004)
    stated = re.search(r"In 2004 fishing .*? spawning stock \(SSB\) was ([\d,]+) <t>", text)[1]
    assert float(stated.replace(",", "")) == float(f"{float(ssb.median()):.2g}")
    order = [aged.advice.headline, "Checks passed", "Catch options for 2006"]
    order += ["Retrospective.", *aged.fit.stock.assumptions[:1], aged.advice.notes[0]]
    order += ["lognormal(median=1, sd=0.2)", "pymc", "skrei assess 'a <b>'"]
    places = [text.index(part) for part in order]
    assert places == sorted(places)


def test_the_page_has_the_standard_terms_and_the_files_their_keys(aged, production):
    for report in (aged, production):
        assert not re.findall(r"\b[BF] (?:msy|lim|pa|p05|trigger)\b|stand-in", words(report))
        assert "F msy" in set(pd.read_csv(report.path.with_name("catch_options.csv"))["option"])
    assert "share of Bmsy" in words(production)
    assert "share of B msy" in production.path.with_name("limit_methods.csv").read_text()
    title = reports.plot_process_residuals(aged.fit, "year effect (old)").get_suptitle()
    assert "survival deviation (old)" in " ".join(title.split())
    assert standard_terms("constant F 0.1 limit") == "constant F 0.1 limit"


def test_a_converged_fit_opens_with_no_caution(production):
    assert words(production).startswith("simulated biomass")
    assert "The sampler converged" in production.html


@pytest.mark.parametrize(("bad", "sides"), [(0.11, ("below", "above")), (0.89, ("above", "below"))])
def test_the_opening_leads_with_the_likelier_side(production, bad, sides):
    advice = production.advice
    status = advice.status.assign(probability=bad, basis="data", share_missing=0.0)
    points = advice.reference_points.assign(low=0.1)
    changed = replace(advice, status=status, reference_points=points)
    said = answer(production.fit, changed, checklist(production.fit))["The stock"]
    assert re.findall(r"(above|below) [^.]*?with probability (\d+%)", said) == [
        (side, "89%") for side in sides
    ]


def test_the_mesh_sentence_follows_the_scenarios(aged):
    mesh, checks = aged.advice.mesh, checklist(aged.fit)

    def sentence(table):
        advice = replace(aged.advice, mesh=replace(mesh, mesh_change=table))
        return answer(aged.fit, advice, checks)["The mesh"]

    row = mesh.mesh_change.iloc[[-1]].assign(immediate_pct=-31.2, long_term_pct=4.26, p_gain=0.8)
    for part in ("larger", "\N{MINUS SIGN}31% in the first year", "+4% per recruit", "ity 80%"):
        assert part in sentence(row)
    assert sentence(row.assign(share_collapsed=0.8)) == sentence(row)
    assert "smaller" in sentence(row.assign(l50=0.5))
    assert sentence(mesh.mesh_change.iloc[:1]).startswith("No scenario differs from the present")


def test_the_report_neither_takes_nor_changes_the_users_style(production, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "axes.grid": True, "font.size": 30}):
        before = matplotlib.rcParams.copy()
        command = "skrei assess 'a <b>'"
        path = reports.write_report(production.fit, production.advice, tmp_path, command=command)
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert path.read_bytes() == production.path.read_bytes()


def test_a_folder_that_cannot_be_made_is_refused(production):
    with pytest.raises(InputError, match="is a file"):
        reports.write_report(production.fit, production.advice, production.path)


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (_words.number, 0.35776, "0.36"),
        (_words.number, 0.13452, "0.135"),
        (_words.number, 0.02034, "0.020"),
        (_words.number, -0.1234, "\N{MINUS SIGN}0.123"),
        (_words.number, 99.7, "100"),
        (_words.number, 1234567.8, "1,230,000"),
        (_words.number, np.nan, "\N{EN DASH}"),
        (_words.change, np.float64(-0.01), "0%"),
        (_words.change, 9.546, "+10%"),
        (_words.change, -1.504, "\N{MINUS SIGN}2%"),
        (_words.chance, 0.0, "under 1%"),
        (_words.chance, 0.996, "over 99%"),
        (_words.share, 0.0, "0%"),
        (_words.share, 0.001, "under 1%"),
        (_words.weights(861_000), 6e-5, "0"),
        (_words.weights(2.5), 1.23456, "1.23"),
    ],
)
def test_rounding(write, value, text):
    assert write(value) == text
