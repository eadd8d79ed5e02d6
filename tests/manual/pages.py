"""The manual's pages, the code in them, and a way to run it."""

import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.M | re.S)


def steps(page):
    """The commands that a page gives in its running text."""
    return re.findall(r"`(skrei [^`]+)`", page.read_text(encoding="utf-8"))


def run(*command, cwd, **variables):
    """Return what the command prints, with nothing on the path that finds the checkout."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def run_python(page, python, folder):
    """Run a page's Python blocks in turn, as one script."""
    (folder / "snippets.py").write_text("".join(blocks(page, "python")), encoding="utf-8")
    return run(python, "snippets.py", cwd=folder)
