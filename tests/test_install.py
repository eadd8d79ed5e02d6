"""The installed package does the main job outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.mark.validation
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_package_assesses_arctic_cod(source, tmp_path):
    copy = tmp_path / "copy"
    shutil.copytree(
        ROOT,
        copy,
        ignore=shutil.ignore_patterns(".*", "build", "results", "__pycache__", "*.egg-info"),
    )
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    python = tmp_path / "env" / "bin" / "python"
    site = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=tmp_path)
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, ".", cwd=copy)
        target = next(tmp_path.glob("skrei-*.whl"))
    else:
        run("git", "init", cwd=copy)
        run("git", "add", ".", cwd=copy)
        run(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "commit",
            "-m",
            "All",
            cwd=copy,
        )
        target = f"git+{copy.as_uri()}"
    run(python, "-m", "pip", "install", "--no-deps", target, cwd=tmp_path)
    # The libraries are borrowed. The .pth files among them, which find the checkout, are not read.
    Path(site, "libraries.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(copy)

    assert run(
        python, "-c", "import skrei.data; print(skrei.data.__file__)", cwd=tmp_path
    ).startswith(site)
    run(python.with_name("skrei"), "assess", "arctic-cod", "--quick", "--out", "out", cwd=tmp_path)
    assert "Arctic cod" in (tmp_path / "out" / "report.html").read_text()
