"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import typer
from manual.pages import PAGES, ROOT, blocks, run, run_python, steps
from papers.simulated import catch_at_length
from scheduling import study
from support import simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import load_stock, write_stock
from skrei.inference import fit
from skrei.models import build_model

# These make environments.
INSTALLING = ("README.md", "CONTRIBUTING.md")
LONG_COMMANDS = ("advice.md", "classical-methods.md", "closed-loop.md", "configured-models.md")
LONG_COMMANDS += ("from-sam-or-spict.md", "papers.md")
# The real stocks that pages are about.
REAL = {
    "configured-models.md": "northeast-arctic-cod-2022",
    "from-sam-or-spict.md": "north-sea-cod",
}
SHORT_FIT = "quick=True, draws=25"
SHORTER_CALLS = {
    "README.md": {"fit(model)": f"fit(model, {SHORT_FIT})"},
    "commands.md": {
        "seed=1": SHORT_FIT,
        "compare(stock, quick=True": f"compare(stock, {SHORT_FIT}",
    },
}
SHORTER = {
    "assess": ["--quick", "--draws", "25", "--no-refits"],
    "bridge": ["--draws", "25", "--no-hindcast", "--workers", "1"],
    "compare": ["--quick", "--draws", "25", "--forecast-years", "1", "--workers", "1"],
    "validate": ["--peels", "1", "--self-tests", "1", "--workers", "1"],
    "mse": ["--replicates", "2", "--years", "2", "--workers", "1"],
}


def run_shorter(line, folder):
    program, first, *rest = shlex.split(line, comments=True)
    if program == "python":
        run(sys.executable, ROOT / first, *rest, cwd=folder)
        return
    assert program == "skrei"
    done = CliRunner().invoke(app, [first, *rest, *SHORTER.get(first, [])])
    assert done.exit_code == 0, (line, done.output, done.exception)


def with_blocks(language, *but, long=()):
    found = [page for page in PAGES if blocks(page, language) and page.name not in but]
    cases = [study(page) if page.name in long else page for page in found]
    return pytest.mark.parametrize("page", cases, ids=lambda page: page.name)


def commands(page):
    return re.split(r"\n| && ", "".join(blocks(page, "sh")).strip())


@pytest.fixture(scope="module")
def short_fit(tmp_path_factory):
    """A fit.nc of Arctic cod, with so few draws that its advice takes no time."""
    model = build_model(load_stock("arctic-cod"))
    path = tmp_path_factory.mktemp("short") / "fit.nc"
    fit(model, quick=True, draws=25, progress=False).save(path)
    return path


@pytest.fixture
def folder(short_fit, tmp_path, monkeypatch):
    """What the pages take their reader to have."""
    (tmp_path / "results").mkdir()
    shutil.copy(short_fit, tmp_path / "results" / "fit.nc")
    stock = simulate_stock(years=15, ages=8)[0]
    for name in ("my-stock", "DATA"):
        write_stock(stock, tmp_path / name)
    (tmp_path / "my-stock" / "stock.toml").rename(tmp_path / "unused.toml")
    lengths, numbers, _ = catch_at_length(44, 10, width=5, f=0.45, natural_mortality=0.18)
    pd.DataFrame({"length": lengths, "number": numbers}).to_csv(
        tmp_path / "lengths.csv", index=False
    )
    effort = np.arange(100, 600, 100)
    young = np.exp(0.003 * effort + [0.1, -0.1, 0, -0.1, 0.1])
    ratios = pd.DataFrame({"young": young, "old": 1.0, "effort": effort})
    ratios.to_csv(tmp_path / "ratios.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.validation
@with_blocks("python")
def test_python_blocks_run(page, folder):
    code = "".join(blocks(page, "python"))
    for written, shorter in SHORTER_CALLS.get(page.name, {}).items():
        assert written in code
        code = code.replace(written, shorter)
    (folder / "snippets.py").write_text(code, encoding="utf-8")
    runpy.run_path(str(folder / "snippets.py"), run_name="__main__")
    plt.close("all")


@pytest.mark.study
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.name in SHORTER_CALLS], ids=list(SHORTER_CALLS)
)
def test_python_blocks_run_as_written(page, tmp_path):
    run_python(page, sys.executable, tmp_path)
    assert list(tmp_path.glob("*/report.html"))


@pytest.mark.validation
@with_blocks("sh", *INSTALLING, long=LONG_COMMANDS)
def test_commands_run_with_shorter_fits(page, folder, request):
    if name := REAL.get(page.name):
        shared = request.getfixturevalue("shared")
        shutil.copytree(shared / "stocks" / name, "cod")
        shutil.copy(shared / "reference" / "configured" / f"{name}.cfg", "model.cfg")
    for line in commands(page):
        run_shorter(line, folder)


@pytest.mark.parametrize("name", [*LONG_COMMANDS, "your-stock.md"])
def test_the_commands_that_only_the_studies_run_are_understood(name):
    page, known = ROOT / "docs" / name, typer.main.get_command(app).commands
    lines = steps(page) if name == "your-stock.md" else commands(page)
    calls = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("skrei ")]
    assert calls
    for command, *arguments in calls:
        assert known[command].make_context(command, arguments).params


@pytest.mark.study
def test_the_notebook_runs(tmp_path):
    client, notebooks = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = notebooks.read(ROOT / "examples" / "tour.ipynb", as_version=4)

    def figures():
        cells = [cell.get("outputs", []) for cell in notebook.cells]
        return [any("image/png" in one.get("data", {}) for one in cell) for cell in cells]

    shown = figures()
    client.execute(notebook, cwd=tmp_path, timeout=1800)
    assert figures() == shown
    assert sum(shown) >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), flags=re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
