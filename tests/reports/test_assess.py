"""``skrei assess``, from the arguments to the files and the exit status."""

import html
import json
import shutil

import pandas as pd
import pytest

from skrei.data import InputError, load_stock
from skrei.data._loading._result_files import recorded_results
from skrei.inference import Check, checklist, load_fit
from skrei.reports import assess, write_config, write_report

pytestmark = pytest.mark.validation


def test_the_options_reach_the_fit_and_the_report(skrei, tmp_path):
    line = "assess cod --out 'my results' --years 1991-2001 --fbar 2-3 --natural-mortality fixed "
    line += "--recruitment ricker --seed 7 --quick"
    done = skrei(line)
    out = tmp_path / "my results"
    assert done.status == 0
    result = load_fit(out / "fit.nc")
    assert (result.stock.years[0], result.fbar_ages, result.seed) == (1991, (2, 3), 7)
    assert result.settings.describe() == "age-structured, M fixed, ricker recruitment"
    assert "Advice for 2003" in done.out
    assert done.out.endswith("Report: my results/report.html\n")
    assert "Laplace approximation" in done.err
    assert f"<pre>skrei {line}</pre>" in html.unescape((out / "report.html").read_text("utf-8"))
    seconds = json.loads((out / "diagnostics.json").read_text())["seconds"]
    stages = {"import", "read", "build", "save", "refit", "advise", "check", "report"}
    assert set(seconds) == {*stages, *result.seconds}
    checks = pd.read_csv(out / "checklist.csv", index_col="check")["status"]
    assert "not run" not in checks[["Retrospective", "Hindcast"]].tolist()
    assert set(pd.read_csv(out / "hindcast.csv")["last_year"]) == {1995, 1998}
    assert "Laplace" in (out / "QUICK-FIT.txt").read_text()
    assert (result.data.attrs["quick"], result.data.attrs["converged"]) == (1, 1)
    assert not (out / "OUT-OF-DATE.txt").exists()


def test_a_fit_that_has_not_converged_is_written_and_marked(skrei, aged, tmp_path):
    out = shutil.copytree(aged.path.parent, tmp_path / "results")
    (out / "mine.csv").write_text("a table of the user's")
    (tmp_path / "settings.toml").write_text("[advice]\nf_target = 0.123")
    done = skrei("assess hake --config settings.toml --production fox --draws 20 --max-rounds 1")
    assert done.status == 3
    assert "The target F, 0.123, is given." in (out / "report.html").read_text("utf-8")
    verdict = json.loads((out / "diagnostics.json").read_text())
    assert (verdict["converged"], verdict["draws"], verdict["model"][:3]) == (False, 80, "fox")
    assert verdict["remedy"] in (out / "NOT-CONVERGED.txt").read_text()
    assert load_fit(out / "fit.nc").data.attrs["converged"] == 0
    assert not (out / "QUICK-FIT.txt").exists()
    top = html.unescape((out / "report.html").read_text("utf-8")).partition("<h1>")[0]
    for sentence in ("has not converged", *verdict["problems"], verdict["remedy"]):
        assert sentence in top
        assert sentence in done.err
    # The earlier stock had ages, so nothing has replaced its mesh tables.
    for said in (done.err, (out / "OUT-OF-DATE.txt").read_text()):
        assert "mesh_change.csv" in said
        assert not any(name in said for name in ("summary.csv", "report.html", "mine.csv"))


def test_the_fit_outlives_an_interrupted_report(skrei, production, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    out = shutil.copytree(production.path.parent, tmp_path / "results")
    before = {name: (out / name).read_bytes() for name in recorded_results(out)}
    with monkeypatch.context() as patch:
        patch.setattr("skrei.reports._write.page", interrupt)
        done = skrei("assess hake --quick --no-refits")
    assert done.status == 130
    assert load_fit(out / "fit.nc").method == "laplace"
    assert {name: (out / name).read_bytes() for name in before} == before
    assert set((out / "OUT-OF-DATE.txt").read_text().splitlines()[1:]) == set(before)
    assert "report.html" in done.err

    remedy = done.err.partition("without fitting again: skrei ")[2].splitlines()[0]
    assert skrei(remedy).status == 0
    assert "Laplace" in (out / "report.html").read_text("utf-8")
    assert not (out / "OUT-OF-DATE.txt").exists()


@pytest.mark.parametrize(
    ("options", "config", "cause"),
    [
        ("--out settings.toml/results", "", "cannot be written"),
        ("--fbar 3", "", "--fbar"),
        ("--fbar 3-9", "", "ages run from 1 to 4"),
        ("--recruitment riker", "", "ricker"),
        ("--draws 1", "", "draws"),
        ("", "[sampler]\nchain = 2", "chains"),
        ("", "[advice]\nrisk = 5", "risk"),
        ("", "[mesh]\nl5 = 50", "l50"),
        ("", "[mesh]\nl50 = 50", "no growth curve"),
    ],
)
def test_a_mistake_is_refused_before_sampling(skrei, tmp_path, options, config, cause):
    (tmp_path / "settings.toml").write_text(config)
    done = skrei(f"assess cod --config settings.toml {options}")
    assert done.status == 2
    assert done.err.startswith("Error: ")
    assert cause in done.err
    assert not list(tmp_path.rglob("fit.nc"))


def test_python_writes_what_the_command_does(skrei, tmp_path):
    said = skrei("assess hake --quick --seed 3 --out command")
    done = assess(load_stock("hake"), "python", quick=True, seed=3, progress=False)
    assert done.conclusions["The catch"] == done.advice.headline in said.out
    assert done.cautions[0] in said.err
    files = sorted(file.name for file in done.report.parent.iterdir())
    assert files == sorted(file.name for file in (tmp_path / "command").iterdir())
    for table in (tmp_path / "command").glob("*.csv"):
        assert table.read_bytes() == done.report.with_name(table.name).read_bytes()
    with pytest.raises(InputError, match="load_stock"):
        assess("hake", "python")


@pytest.mark.usefixtures("drawn_once")
def test_a_table_of_any_name_is_known_to_be_out_of_date(skrei, production, tmp_path):
    out, result = tmp_path / "results", production.fit
    new = Check("Self-test", "pass", "Fine.", details={"novel": pd.DataFrame({"a": [1]})})
    write_report(result, production.advice, out, checks=checklist(result, self_test=new))
    write_report(result, production.advice, out)
    (out / "comparison_of_mine.csv").write_text("a table of the user's")
    skrei("assess hake --quick --no-refits")
    assert (out / "OUT-OF-DATE.txt").read_text().splitlines()[1:] == ["novel.csv"]


def test_a_config_is_written_for_a_stock_that_cannot_be_read_yet(tmp_path):
    (tmp_path / "a.csv").write_text("year;catch;index\n2001;1,234;2\n")
    with pytest.warns(UserWarning, match="cannot be read yet"):
        path = write_config(tmp_path / "a.csv")
    assert path == tmp_path / "stock.toml"
    assert 'data = "a.csv"' in path.read_text()


@pytest.mark.parametrize(
    ("stock", "config", "cause"),
    [
        ("cod", "[priors]\nsteepnes = 0.7", "Did you mean 'steepness'"),
        ("hake", "[priors]\nsteepness = 0.7", "unknown prior 'steepness'"),
        ("cod", '[model]\ncatchability_drift = ["surve"]', "survey"),
        ("cod", "[advice]\nrisc = 0.1", "risk"),
        ("cod", "[advice]\nbiology_years = [1950, 1960]", "not a range within 1990-2001"),
        ("hake", '[advice]\nb_lim = "breakpoint"', "no recruitment"),
        ("cod", '[mesh]\nfleets = ["trawl"]', "unknown fleet"),
        ("cod", "[mesh]\nl50 = 50", "no growth curve"),
        ("cod", '[compare.models.a]\nrecruitmen = "ricker"\n[compare.models.b]', "model 'a'"),
        ("cod", "[compare.models.a]\npriors = {m_facto = 1}\n[compare.models.b]", "m_factor"),
    ],
)
def test_check_finds_a_mistake_in_any_table(skrei, tmp_path, stock, config, cause):
    (tmp_path / "settings.toml").write_text(config)
    done = skrei(f"check {stock} --config settings.toml")
    assert done.status == 2
    assert cause in done.err


def test_check_passes_right_settings_and_warns_of_those_it_cannot_try(skrei, tmp_path):
    (tmp_path / "settings.toml").write_text("[priors]\nsteepness = 0.7\n[advice]\nrisk = 0.1")
    assert skrei("check cod --config settings.toml").out.endswith("Warnings: none\n")
    (tmp_path / "cod" / "maturity.csv").unlink()
    done = skrei("check cod --config settings.toml --json")
    assert "no model can be built" in json.loads(done.out)["warnings"][-1]
