import gc
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from support import simulate_production, simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import load_stock
from skrei.inference import fit
from skrei.models import build_model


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
def once(request, tmp_path_factory):
    """``once(name, write)`` gives a folder that ``write`` has filled, once for all the workers.

    Runs that have the same ``$SKREI_TEST_FITS`` share the folders too.
    """
    base = tmp_path_factory.getbasetemp()
    run = base.parent if hasattr(request.config, "workerinput") else base
    store = Path(os.environ.get("SKREI_TEST_FITS", run / "fits"))
    store.mkdir(parents=True, exist_ok=True)

    def folder(name, write):
        with FileLock(store / f"{name}.lock"):
            if not (store / name).exists():
                partial = store / f"{name}.partial"
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir()
                write(partial)
                partial.rename(store / name)
        return store / name

    return folder


def _fit_once(once, name, model):
    """It is pickled, so that tests of fit.nc start from a fit that has not been through one."""

    def write(folder):
        (folder / "fit.pickle").write_bytes(pickle.dumps(fit(model, progress=False)))

    result = pickle.loads((once(name, write) / "fit.pickle").read_bytes())
    result._model = model
    return result


@pytest.fixture(scope="session")
def small_fit(once):
    """An age-structured fit: 25 years, ages 1-5, one survey, no growth or gear."""
    return _fit_once(once, "small", build_model(simulate_stock()[0]))


@pytest.fixture(scope="session")
def production_fit(once):
    model = build_model(simulate_production()[0], production="schaefer")
    return _fit_once(once, "production", model)


@pytest.fixture(scope="session")
def cod_fit(once):
    return _fit_once(once, "arctic-cod", build_model(load_stock("arctic-cod")))


@pytest.fixture(scope="session")
def assessed(once, shared):
    """``assessed(name, *options)`` gives what ``skrei assess`` wrote for a real stock, to read."""

    def results(name, *options):
        def write(folder):
            line = ["assess", str(shared / "stocks" / name), "--out", str(folder), *options]
            done = CliRunner().invoke(app, line, catch_exceptions=False)
            assert done.exit_code == 0, done.output

        folder = once("_".join([Path(name).stem, *options]), write)
        diagnostics = json.loads((folder / "diagnostics.json").read_text())
        print(name, options, diagnostics)
        assert diagnostics["converged"]
        return folder

    return results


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
