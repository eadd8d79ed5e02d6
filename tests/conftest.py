import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import simulate_production, simulate_stock

from skrei.data import load_stock
from skrei.inference import fit
from skrei.models import build_model


def pytest_collection_modifyitems(config, items):
    """Run a study only where -m names that marker, whatever other markers the study has."""
    if "study" not in config.option.markexpr:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("study")])
        items[:] = [item for item in items if not item.get_closest_marker("study")]


def pytest_collection_finish():
    """Spare the collector the libraries' objects, which it would scan thousands of times."""
    gc.freeze()
    gc.set_threshold(20_000)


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


@pytest.fixture(scope="session")
def small_fit():
    """An age-structured fit: 25 years, ages 1-5, one survey, no growth or gear."""
    return fit(build_model(simulate_stock()[0]), progress=False)


@pytest.fixture(scope="session")
def production_fit():
    return fit(build_model(simulate_production()[0], production="schaefer"), progress=False)


@pytest.fixture(scope="session")
def cod_fit():
    return fit(build_model(load_stock("arctic-cod")), progress=False)


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler on loopback and two worker processes, which nothing restarts."""
    distributed = pytest.importorskip("distributed")
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", scheduler_port=0, scheduler_kwargs=options
    ) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=300)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
