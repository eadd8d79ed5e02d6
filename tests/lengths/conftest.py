import pytest
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.inference import load_fit


@pytest.fixture(scope="session")
def example_folder(once):
    """What ``skrei assess`` writes for the bundled lengths. Do not change it."""

    def write(folder):
        line = ["assess", "simulated-lengths", "--no-refits", "--out", str(folder)]
        done = CliRunner().invoke(app, line, catch_exceptions=False)
        assert done.exit_code == 0, done.output

    return once("simulated-lengths", write)


@pytest.fixture(scope="session")
def example(example_folder):
    return load_fit(example_folder / "fit.nc")
