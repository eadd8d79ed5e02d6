"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from manual.pages import PAGES, ROOT, blocks, run, run_python
from papers.simulated import catch_at_length
from support import simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import load_stock, write_stock
from skrei.inference import fit
from skrei.models import build_model

# The first two are followed to the letter in test_install.py. The others make environments.
FOLLOWED = ("tutorial.md", "your-stock.md")
INSTALLING = ("README.md", "CONTRIBUTING.md")
SHORTER = {
    "assess": ["--quick", "--draws", "25", "--no-refits"],
    "mse": ["--replicates", "2", "--years", "2", "--workers", "1"],
}


def with_blocks(language, *but):
    found = [page for page in PAGES if blocks(page, language) and page.name not in but]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def short_fit():
    """Of Arctic cod, with so few draws that its advice takes no time."""
    model = build_model(load_stock("arctic-cod"))
    return fit(model, quick=True, draws=25, progress=False)


@pytest.fixture
def folder(short_fit, tmp_path, monkeypatch):
    """What the pages take their reader to have."""
    (tmp_path / "results").mkdir()
    short_fit.save(tmp_path / "results" / "fit.nc")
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
@with_blocks("python", *FOLLOWED)
def test_python_blocks_run(page, folder):
    run_python(page, sys.executable, folder)


@pytest.mark.validation
@with_blocks("sh", *FOLLOWED, *INSTALLING)
def test_commands_run_with_shorter_fits(page, folder, request):
    if page.name == "configured-models.md":
        shared, name = request.getfixturevalue("shared"), "northeast-arctic-cod-2022"
        shutil.copytree(shared / "stocks" / name, "cod")
        shutil.copy(shared / "reference" / "configured" / f"{name}.cfg", "model.cfg")
    for line in re.split(r"\n| && ", "".join(blocks(page, "sh")).strip()):
        program, first, *rest = shlex.split(line, comments=True)
        if program == "python":
            run(sys.executable, ROOT / first, *rest, cwd=folder)
            continue
        assert program == "skrei"
        done = CliRunner().invoke(app, [first, *rest, *SHORTER.get(first, [])])
        assert done.exit_code == 0, (line, done.output, done.exception)


@pytest.mark.validation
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
