"""The installed package does what the manual shows, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from manual.pages import ROOT, blocks, run, run_python, steps
from support import simulate_production

from skrei.data import write_stock


def install(source, folder):
    """Return the folder of programs of a new environment, and that of its package."""
    copy = folder / "copy"
    unwanted = shutil.ignore_patterns(".*", "build", "results", "site", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT, copy, ignore=unwanted)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    site = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=folder)
    pip = [sys.executable, "-m", "pip", "--python", python]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "-w", folder, ".", cwd=copy)
        target = next(folder.glob("skrei-*.whl"))
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], [*author, "commit", "-m", "All"]):
            run("git", *command, cwd=copy)
        target = f"git+{copy.as_uri()}"
    run(*pip, "install", "--no-deps", target, cwd=folder)
    # The libraries are borrowed. The .pth files among them, which find the checkout, are not read.
    Path(site, "libraries.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(copy)
    found = run(python, "-c", "import skrei.data; print(skrei.data.__file__)", cwd=folder)
    assert found.startswith(site)
    return python.parent, Path(site, "skrei")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return install("wheel", tmp_path_factory.mktemp("wheel"))


def shell(script, programs, folder):
    return run(
        "bash", "-ec", script, cwd=folder, PATH=f"{programs}{os.pathsep}{os.environ['PATH']}"
    )


def without_figures(text):
    return " ".join(re.sub(r"[-\u2212+]?\d[\d,.]*\d|[-\u2212+]?\d", "0", text).split())


@pytest.mark.all_cores
@pytest.mark.study
def test_the_tutorial_prints_and_draws_what_it_shows(wheel, tmp_path):
    page, programs = ROOT / "docs" / "tutorial.md", wheel[0]
    printed = shell("".join(blocks(page, "sh")), programs, tmp_path)
    printed += "\n" + run_python(page, programs / "python", tmp_path)
    for line in "".join(blocks(page, "text")).splitlines():
        assert without_figures(line) in without_figures(printed)
    assert "Arctic cod" in (tmp_path / "results" / "report.html").read_text()
    figures = {path.name for path in (ROOT / "docs" / "figures").iterdir()}
    assert {path.name for path in tmp_path.glob("*.png")} == figures - {"report.png"}


@pytest.mark.study
def test_the_steps_for_your_own_stock(wheel, tmp_path):
    write_stock(simulate_production()[0], tmp_path / "my-stock")
    (tmp_path / "my-stock" / "stock.toml").unlink()
    shell("\n".join(steps(ROOT / "docs" / "your-stock.md")), wheel[0], tmp_path)
    reports = {path.parent.name for path in tmp_path.glob("*/report.html")}
    assert reports == {"first", "results", "review", "models", "mse"}


@pytest.mark.validation
def test_the_wheel_has_every_module_and_template(wheel):
    package = wheel[1]
    folders = ("data", "models", "inference", "reports", "cli")
    source = {path.relative_to(ROOT) for one in folders for path in (ROOT / one).rglob("*.py")}
    assert {path.relative_to(package) for path in package.rglob("*.py")} == source
    templates = {path.name for path in (ROOT / "reports" / "templates").iterdir()}
    assert {path.name for path in (package / "reports" / "templates").iterdir()} == templates


@pytest.mark.study
def test_an_install_from_git_has_the_wheels_files(wheel, tmp_path):
    def files(package):
        found = [path for path in package.rglob("*") if "__pycache__" not in path.parts]
        return {path.relative_to(package): path.is_file() and path.read_bytes() for path in found}

    programs, package = install("git", tmp_path)
    assert files(package) == files(wheel[1])
    assert "Arctic cod" in shell("skrei check arctic-cod", programs, tmp_path)


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run(sys.executable, "-m", "skrei.cli", "--version", cwd=ROOT) == f"skrei {version}"
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize("arguments", [["--help"], ["check", "arctic-cod"]])
def test_light_commands_import_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "skrei.cli", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " typer" in imported
    assert not re.search(r" (pymc|matplotlib|numba)\b", imported)
