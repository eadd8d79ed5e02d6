import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from support import simulate_stock

from skrei.data import InputError, load_stock
from skrei.inference import Batch, fit, retrospective, validate
from skrei.inference._batches._batch import run_all
from skrei.inference._batches._refit import Job
from skrei.models import NaturalMortality, build_model


def fit_with_hook(name, hook):
    """A quick fit whose form of M, which no other process can import, calls ``hook(stock)``."""

    def rate(self, stock, parameters):
        hook(stock)
        return 0.2

    members = {"name": name, "priors": lambda self, stock: {}, "rate": rate, "__module__": __name__}
    type("Hooked", (NaturalMortality,), members)
    model = build_model(simulate_stock(years=10, ages=3)[0], natural_mortality=name)
    return fit(model, quick=True, draws=50, progress=False)


def test_a_batch_resumes_and_reports_a_failed_fit(tiny_fit, tmp_path, capsys, monkeypatch):
    built, faults = [], {11: None, 10: ZeroDivisionError("a slip"), 9: KeyboardInterrupt()}
    run = Job.run

    def faulty(job, **options):
        built.append(len(job.stock.years))
        if fault := faults.get(len(job.stock.years)):
            raise fault
        return run(job, **options)

    monkeypatch.setattr(Job, "run", faulty)
    result, batch = tiny_fit, Batch(folder=tmp_path, workers=1)
    with pytest.raises(KeyboardInterrupt):
        retrospective(result, peels=3, batch=batch)
    assert len(list(tmp_path.iterdir())) == 1

    del faults[9]
    built.clear()
    found = retrospective(result, peels=3, batch=batch)
    assert built == [10, 9]
    assert "[1/3] peel 1: converged, kept from an earlier run" in capsys.readouterr().err
    runs = found.tables()["retrospective_runs"]
    assert runs["status"].tolist() == ["converged", "failed", "converged"]
    assert runs["problem"][1] == "ZeroDivisionError: a slip"
    assert found.status == "warn"
    assert "1 of 3 fits failed (peel 2)" in found.finding
    assert found.mohn["peels"].tolist() == [2] * 4

    # A file that is cut short is made again, and so is a fit with another seed.
    next(tmp_path.glob("peel-1-*")).write_bytes(b"\x89HDF")
    built.clear()
    retrospective(result, peels=1, batch=batch)
    retrospective(result, peels=1, batch=batch, seed=2)
    assert built == [11, 11]


def test_other_data_or_priors_never_take_an_earlier_fit(tiny_fit):
    job, stock = Job.of(tiny_fit, {}), tiny_fit.stock
    others = [
        job.on(stock.replace(maturity=stock.maturity * 0.99)),
        Job.of(tiny_fit, {"quick": False}),
        Job.of(build_model(stock), {}),
        Job.of(build_model(stock, priors={"m_factor": 1.0}), {}),
    ]
    assert len({one.digest() for one in [job, *others]}) == 5
    assert Job.of(tiny_fit, {"cores": 1}).digest() == job.digest()


def test_a_form_whose_constant_has_changed_takes_no_earlier_fit():
    level = [0.2]

    class Level(NaturalMortality):
        name = "level"

        def priors(self, stock):
            return {}

        def rate(self, stock, parameters):
            return level[0]

    job = Job.of(build_model(simulate_stock(years=10, ages=3)[0], natural_mortality=Level), {})
    first, again = job.digest(), job.digest()
    level[0] = 0.3
    assert first == again != job.digest()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: fit(f.model, draws=10**8), "draws is 100,000,000"),
        (lambda f: fit(f.model, tune=10**8), "tune is 100,000,000"),
        (lambda f: fit(build_model(load_stock("arctic-cod")), chains=64, draws=10**6), "GB of"),
        (lambda f: retrospective(f, draws=10**8), "draws is"),
        (lambda f: validate(f, self_tests=10**8), "self_tests is"),
        (lambda f: validate(f, calibration=10**8), "calibration is"),
        (lambda f: Batch(workers=10**6), "workers is"),
    ],
)
def test_an_absurd_size_is_refused(tiny_fit, call, cause):
    with pytest.raises(InputError, match=cause):
        call(tiny_fit)


def test_any_executor_will_do_and_is_left_running(tiny_fit):
    with ThreadPoolExecutor(1) as executor:
        batch = Batch(executor=executor, progress=False)
        kept = run_all(batch, {"a": Job.of(tiny_fit, {})}, lambda _, one: one.draws("ssb")).kept
        assert executor.submit(int).result() == 0
    assert_array_equal(kept["a"], tiny_fit.draws("ssb"))


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "x"}])
def test_contradictory_batches_are_refused(options):
    with pytest.raises(InputError, match="workers"):
        Batch(**options)


@pytest.mark.validation
def test_a_local_worker_that_dies_loses_only_its_own_fit(here):
    parent = os.getpid()

    def hook(stock):
        if os.getpid() != parent and len(stock.years) == 8:
            os._exit(1)

    result = fit_with_hook("fatal", hook)
    found = retrospective(result, peels=3, batch=Batch(workers=2))
    runs = found.tables()["retrospective_runs"]
    assert runs["status"].tolist() == ["converged", "failed", "converged"]
    assert "died" in runs["problem"][1]
    local = retrospective(result, peels=3, batch=here).peels
    assert_frame_equal(found.peels, local[local["peel"] != 2].reset_index(drop=True))


@pytest.mark.validation
def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, sys\n"
        "if multiprocessing.current_process().name != 'MainProcess':\n"
        "    # What running the lines below would come to, without their slow imports.\n"
        "    multiprocessing.get_context('spawn').Process().start()\n"
        "from skrei.inference._batches._workers import on_processes\n"
        "sys.modules.pop('nutpie', None)\n"
        "list(on_processes(2, {'a': None, 'b': None}, None))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert re.search(r'InputError: the worker processes.*__name__ == "__main__"', done.stderr)


@pytest.mark.study
def test_dask_gives_the_local_result_when_a_worker_is_killed(cluster, here, tmp_path):
    (address, workers), parent, marker = cluster, os.getpid(), tmp_path / "victim"

    def hook(stock):
        # The first worker to reach the last peel says so, and waits in mid-fit to be killed.
        if os.getpid() != parent and len(stock.years) == 7 and not marker.exists():
            marker.with_suffix(".new").write_text(str(os.getpid()))
            marker.with_suffix(".new").rename(marker)
            time.sleep(600)

    result = fit_with_hook("remote", hook)
    with ThreadPoolExecutor(1) as thread:
        remote = thread.submit(retrospective, result, peels=3, batch=Batch(scheduler=address))
        local = retrospective(result, peels=3, batch=here)
        while not marker.exists() and not remote.done():
            time.sleep(0.05)
        (victim,) = [worker for worker in workers if worker.pid == int(marker.read_text())]
        victim.kill()
        found = remote.result(timeout=600)
    assert (found.tables()["retrospective_runs"]["status"] == "converged").all()
    assert_frame_equal(found.peels, local.peels, check_exact=True)
