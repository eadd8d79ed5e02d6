import pytest
from release.interface import RELEASES
from release.runs import write_inputs


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def inputs(release, tmp_path_factory):
    """A folder with a release's stored fits, and the other files that its commands read."""
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(release, folder)
    return folder


@pytest.fixture
def among_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)
