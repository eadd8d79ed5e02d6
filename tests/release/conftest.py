import pytest
from release.runs import write_inputs


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder with the stored fits, and the other files that the recorded commands read."""
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


@pytest.fixture
def among_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)
