import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real stocks and peers' results, which is not part of the project."""
    folder = Path(os.environ.get("SKREI_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "stocks").is_dir():
        reason = f"no real stocks at {folder}; set SKREI_SHARED to the folder that holds them"
        if os.environ.get("SKREI_REQUIRE_ALL"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
