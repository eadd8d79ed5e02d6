"""After any mishap a user's files are unharmed, and a folder of results is whole or marked."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from skrei.data import load_stock
from skrei.inference import load_fit
from skrei.inference._advice._config import settings_of, with_settings
from skrei.reports import write_report

pytestmark = pytest.mark.validation

QUICK = "--quick --no-refits"
RELEASED = Path(__file__).parents[1] / "release" / "ddc64db" / "output.json"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def marked(folder):
    note = Path(folder, "OUT-OF-DATE.txt")
    return set(note.read_text().splitlines()[1:]) if note.exists() else set()


def record(folder):
    return json.loads(Path(folder, "skrei-files.json").read_text())


def b_lim(folder):
    return pd.read_csv(f"{folder}/reference_points.csv", index_col="name")["median"]["b_lim"]


def start(line, **environment):
    command = [sys.executable, "-m", "skrei.cli", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | environment, **pipes)


@pytest.fixture
def results(skrei, production):
    """The folder ``results``, with a production stock's fit and report."""
    shutil.copytree(production.path.parent, "results")
    production.fit.save("results/fit.nc")
    return Path("results")


@pytest.mark.parametrize("name", ["summary.csv", "report.html", "fit.nc", "diagnostics.json"])
def test_assess_refuses_before_fitting_to_replace_a_users_file(skrei, name):
    Path("hake", name).write_text("year,note\n2001,1\n")
    before = contents("hake")
    done = skrei("assess hake --out hake")
    assert (done.status, "Fitting" in done.err) == (2, False)
    assert f"{name}: is not a result" in done.err
    assert contents("hake") == before | {".skrei.lock": contents("hake")[".skrei.lock"]}


@pytest.mark.usefixtures("drawn_once")
def test_a_users_file_in_the_place_of_a_result_is_kept(skrei, results):
    (results / "catch_paths.csv").write_text("mine")
    done = skrei("advise results/fit.nc --out results")
    assert (done.status, (results / "catch_paths.csv").read_text()) == (2, "mine")


def test_mortality_neither_replaces_a_stocks_tables_nor_adds_to_them(skrei):
    line = "mortality --method tretyak --maturity-age 7 --k 0.1 --lifespan 25 "
    line += "--virtual-population 500 --out"
    assert skrei(f"{line} elsewhere").status == 0
    assert Path("elsewhere/natural_mortality.csv").exists()
    given = Path("cod/natural_mortality.csv").read_bytes()
    assert skrei(f"{line} cod").status == 2
    assert Path("cod/natural_mortality.csv").read_bytes() == given

    Path("cod/natural_mortality.csv").unlink()
    stock = load_stock("cod")
    assert [skrei(f"{line} cod").status for _ in range(2)] == [0, 0]
    assert load_stock("cod") == stock
    # The release kept no record, and a script that ran twice must still do so.
    Path("elsewhere/skrei-files.json").unlink()
    assert skrei(f"{line} elsewhere").status == 0


@pytest.mark.usefixtures("drawn_once")
def test_advice_from_another_fit_marks_what_it_leaves(skrei, aged, results):
    out = shutil.copytree(aged.path.parent, "other")
    aged.fit.save("other/fit.nc")
    done = skrei(f"advise results/fit.nc --out {out}")
    assert {"fit.nc", "mesh_change.csv"} <= marked(out)
    assert not marked(out) & {"report.html", "summary.csv"}
    assert "fit.nc" in done.err
    files = record(out)["files"]
    assert files["fit.nc"]["fit"] == files["mesh_change.csv"]["fit"] != files["report.html"]["fit"]


@pytest.mark.usefixtures("drawn_once")
def test_a_folder_of_the_release_is_known_by_its_names(skrei, results):
    (results / "skrei-files.json").unlink()
    for path in (*results.glob("*.csv"), *results.glob("*.xlsx")):
        if path.name not in RELEASED.read_text():
            path.unlink()
    (results / "averaged").mkdir()
    for name in ("mohn.csv", "averaged/status.csv", "mine.csv"):
        (results / name).write_text("a,b\n")
    assert skrei(f"assess hake {QUICK}").status == 0
    assert marked(results) >= {"mohn.csv", "averaged/status.csv"}
    assert "mine.csv" not in marked(results)


def test_checks_keep_the_advice_that_was_asked_for(skrei, results):
    skrei("advise results/fit.nc --out results --b-lim 123")
    done = skrei("retro results/fit.nc --out results --quick --peels 1 --workers 1")
    assert (b_lim(results), marked(results)) == (123, set())
    assert "advice.b_lim = 123" in done.out
    saved = record(results)
    assert saved["settings"][saved["files"]["report.html"]["settings"]]["advice"]["b_lim"] == 123
    skrei("advise results/fit.nc --out results")
    assert b_lim(results) != 123


def test_a_report_keeps_the_earlier_checks_of_its_fit_and_of_no_other(
    skrei, results, aged, production, brief
):
    def run(folder):
        listed = pd.read_csv(f"{folder}/checklist.csv", index_col="check").fillna("")
        return listed.query("status != 'not run'").to_dict("index")

    with_settings(production.fit, settings_of(production.fit.stock, brief, {})).save(
        "results/fit.nc"
    )
    undrawn = patch("skrei.reports._write.page", return_value="<!DOCTYPE html>\n")
    with undrawn:
        skrei("hindcast results/fit.nc --out results --cuts 1 --workers 1")
        hindcast = run(results)["Hindcast"]
        skrei("retro results/fit.nc --out results --quick --peels 1 --workers 1")
    before, files = run(results), contents_of_checks(results)
    assert before["Hindcast"] == hindcast
    assert skrei("advise results/fit.nc --out results --b-lim 123").status == 0
    assert (run(results), contents_of_checks(results), marked(results)) == (before, files, set())
    page = (results / "report.html").read_text("utf-8")
    assert "Fits without the last years" in page
    assert "Each fan is the 95% interval" in page

    damaged = shutil.copytree(results, "damaged")
    Path(damaged, "mohn.csv").write_text("quantity,rho,peels\nssb,mine,1\n")
    with undrawn:
        skrei("advise results/fit.nc --out damaged")
        write_report(aged.fit, aged.advice, results)
    assert {"Hindcast", "Retrospective"} & run(damaged).keys() == {"Hindcast"}
    assert not {"Hindcast", "Retrospective"} & run(results).keys()
    assert {"mohn.csv", "hindcast.csv"} <= marked(results)


def contents_of_checks(folder):
    return {p.name: p.read_bytes() for p in folder.glob("*.csv") if p.name[:4] in "mohn hind retr"}


@pytest.mark.study
def test_averaged_advice_is_marked_when_it_is_left_behind(skrei):
    assert skrei("compare hake --out results --quick --forecast-years 0 --workers 1").status == 0
    assert not marked("results")
    skrei(f"assess hake {QUICK} --seed 5")
    assert {"averaged/catch_options.csv", "comparison.csv"} <= marked("results")
    assert "catch_options.csv" in marked("results/averaged")


@pytest.mark.usefixtures("drawn_once")
def test_a_file_that_another_program_holds(skrei, results, monkeypatch):
    replace = os.replace

    def refuse(source, target):
        if Path(target).name == "catch_options.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refuse)
        done = skrei("advise results/fit.nc --out results --b-lim 123")
    assert done.status == 2
    assert "catch_options.csv: cannot be replaced" in done.err
    assert "open in another program" in done.err
    assert {"catch_options.csv", "report.html"} <= marked(results)
    assert skrei("advise results/fit.nc --out results --b-lim 123").status == 0
    assert not marked(results)


def test_only_a_table_that_needs_it_has_the_mark_that_excel_reads(aged):
    tables = [path.read_bytes() for path in aged.path.parent.glob("*.csv")]
    assert {(t.startswith(b"\xef\xbb\xbf"), t[3:].isascii()) for t in tables} == {
        (True, False),
        (False, True),
    }


@pytest.mark.study
def test_two_runs_at_once_take_turns_and_print_to_any_console(skrei):
    runs = [start(f"assess {s} {QUICK}", PYTHONIOENCODING="cp1252") for s in ("cod", "hake")]
    said = [run.communicate(timeout=600) for run in runs]
    assert [run.returncode for run in runs] == [0, 0], said
    assert sum(b"Waiting for another run" in err for _, err in said) == 1
    assert b"landings by -" in said[0][0]
    result = load_fit("results/fit.nc")
    assert pd.read_csv("results/summary.csv")["ssb"].tolist() == pytest.approx(
        result.summary()["ssb"].tolist()
    )
    assert f"<title>{result.stock.name}" in Path("results/report.html").read_text("utf-8")
    fits = {name: entry["fit"] for name, entry in record("results")["files"].items()}
    assert marked("results") == {name for name in fits if fits[name] != fits["fit.nc"]}


@pytest.mark.usefixtures("drawn_once")
def test_a_killed_run_leaves_a_marked_folder_that_the_next_one_clears(skrei, results):
    before, run = (results / "fit.nc").stat().st_mtime_ns, start("assess hake --quick")
    while (results / "fit.nc").stat().st_mtime_ns == before:
        assert run.poll() is None
        time.sleep(0.01)
    run.send_signal(signal.SIGKILL)
    run.communicate()
    assert {"report.html", "summary.csv"} <= marked(results)
    (results / ".partial-0123.csv").write_text("half")
    assert skrei(f"assess hake {QUICK}").status == 0
    assert not list(results.glob(".partial*"))
    assert not marked(results) & {"report.html", "summary.csv", "fit.nc"}
