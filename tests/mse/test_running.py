"""The result is the same wherever the replicates run, and after an interruption."""

import os
import re
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from skrei.inference import Batch, advise, apply_config, mse
from skrei.models.deterministic import constant_f

SMALL = {"replicates": 4, "years": 3, "f_target": 0.2, "implementation_sd": 0.1}
RULES = {"standard": "advice", "mine": lambda assessed: assessed.catch_at(0.1), "trend": "survey"}


@pytest.fixture(scope="module")
def local(production_fit):
    return mse(production_fit, RULES, batch=Batch(workers=1), **SMALL).replicates


def test_local_processes_give_the_same(production_fit, local):
    found = mse(production_fit, RULES, batch=Batch(workers=2), **SMALL)
    pd.testing.assert_frame_equal(found.replicates, local, check_exact=True)


@pytest.mark.validation
def test_dask_gives_the_same(production_fit, local, cluster):
    found = mse(production_fit, RULES, batch=Batch(scheduler=cluster[0]), **SMALL)
    pd.testing.assert_frame_equal(found.replicates, local, check_exact=True)


def test_only_the_same_evaluation_is_resumed(production_fit, tmp_path, capsys):
    def running(f, **changed):
        batch = Batch(folder=tmp_path, workers=1)
        mse(production_fit, {"a": constant_f(f)}, batch=batch, perfect=True, **SMALL | changed)
        return int(re.search(r"Running (\d+)", capsys.readouterr().err)[1])

    assert (running(0.1), running(0.1)) == (4, 0)
    next(tmp_path.glob("*.npz")).write_bytes(b"damaged")
    assert (running(0.1), running(0.2), running(0.1, implementation_sd=0.3)) == (1, 4, 4)


@pytest.mark.validation
def test_the_command_resumes_after_a_kill_and_writes_its_files(production_fit, tmp_path):
    production_fit.save(tmp_path / "fit.nc")
    line = "-m skrei.cli mse fit.nc --out out --replicates 12 --years 6 --workers 1"
    command, out = [sys.executable, *line.split()], tmp_path / "out"
    first = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
    while len(list(out.glob("fits/replicate*"))) < 2:
        assert first.poll() is None
        time.sleep(0.01)
    os.kill(first.pid, signal.SIGKILL)
    first.wait()
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert 2 <= int(re.search(r"(\d+) are kept from before", done.stderr)[1]) < 12

    table, shortcut = (pd.read_csv(out / f"{stem}.csv") for stem in ("mse", "harvest_rules"))
    whole = mse(production_fit, replicates=12, years=6, batch=Batch(workers=1))
    pd.testing.assert_frame_equal(table, whole.summary)
    assert list(table.columns[: shortcut.shape[1]]) == list(shortcut.columns)
    assert list(table["rule"].unique()) == list(shortcut["rule"].unique())
    assert "Catch and risk" in (out / "report.html").read_text("utf-8")
    notes = advise(apply_config(production_fit, out / "assessment_error.toml")).notes
    assert any(f"log-scale sd of {whole.shortcut['assessment_sd']:g} " in note for note in notes)
