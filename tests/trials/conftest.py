import pytest
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.inference import load_selectivity


@pytest.fixture(scope="session")
def trial_folder(once):
    """What ``skrei selectivity`` writes for the bundled hauls. Do not change it."""

    def write(folder):
        line = ["selectivity", "simulated-cod-hauls", "--out", str(folder)]
        done = CliRunner().invoke(app, line, catch_exceptions=False)
        assert done.exit_code == 0, done.output

    return once("simulated-cod-hauls", write)


@pytest.fixture(scope="session")
def trial(trial_folder):
    return load_selectivity(trial_folder / "selectivity.nc")
