"""The example scripts run as a user would run them, with quick fits."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
_SAYS = {
    "compare_arctic_cod": ["tretyak M, ricker", "mase", "Averaged over the models"],
    "own_observations": ["Mohn's rho over 3 peels", "mean_weight_bias", "report.html"],
    "way_back": ["larger mesh", "catches most over all the years", "report.html"],
    "own_process": ["m_walk_sd", "Advice for 1965", "95% intervals", "over 4 replicates"],
    "own_forms": ["spawning_cost", "own forms"],
    "review_arctic_haddock": ["Mohn's rho over 3 peels", "In 4 simulations", "report.html"],
}
# These show how little code it takes to extend the model.
_MOST_LINES = {"own_observations": 40, "own_process": 39}


@pytest.mark.parametrize("name", _SAYS)
def test_the_example_imports_only_what_skrei_has(name):
    tree = ast.parse((EXAMPLES / f"{name}.py").read_text())
    imports = [one for one in ast.walk(tree) if isinstance(one, ast.ImportFrom)]
    wanted = [(one.module, x.name) for one in imports for x in one.names if "skrei" in one.module]
    assert wanted
    assert [(m, x) for m, x in wanted if x not in importlib.import_module(m).__all__] == []


@pytest.mark.study
@pytest.mark.parametrize("name", _SAYS)
def test_the_example_runs(name, tmp_path):
    script = EXAMPLES / f"{name}.py"
    if name in _MOST_LINES:
        assert len(script.read_text().splitlines()) <= _MOST_LINES[name]
    command = [sys.executable, script, "--quick"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stderr
    assert "failed" not in done.stderr
    for words in _SAYS[name]:
        assert words in done.stdout
