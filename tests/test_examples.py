"""The example scripts run as a user would run them, with quick fits."""

import subprocess
import sys
from pathlib import Path

import pytest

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


@pytest.mark.all_cores
@pytest.mark.validation
@pytest.mark.parametrize("name", _SAYS)
def test_the_example_runs(name, tmp_path):
    script = Path(__file__).parents[1] / "examples" / f"{name}.py"
    if name in _MOST_LINES:
        assert len(script.read_text().splitlines()) <= _MOST_LINES[name]
    command = [sys.executable, script, "--quick"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stderr
    assert "failed" not in done.stderr
    for words in _SAYS[name]:
        assert words in done.stdout
