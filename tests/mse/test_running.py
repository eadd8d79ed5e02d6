"""The result is the same wherever the replicates run, and after an interruption."""

import importlib
import os
import re
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest

from skrei.inference import Batch, Truth, advise, apply_config, mse, simulate_rules
from skrei.inference._mse._result import headline
from skrei.models.deterministic import capped_change, constant_f

SMALL = {"replicates": 4, "years": 3, "f_target": 0.2, "implementation_sd": 0.1}
RULES = {"standard": "advice", "mine": lambda assessed: assessed.catch_at(0.1), "trend": "survey"}


@pytest.fixture(scope="module")
def local(production_fit):
    return mse(production_fit, RULES, batch=Batch(workers=1), **SMALL).replicates


def test_local_processes_give_the_same(production_fit, local):
    found = mse(production_fit, RULES, batch=Batch(workers=2), **SMALL)
    pd.testing.assert_frame_equal(found.replicates, local, check_exact=True)


@pytest.mark.study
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


@pytest.mark.study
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


@pytest.mark.parametrize("wrap", [lambda rule: capped_change(rule, 0.9), partial])
def test_an_edited_rule_is_run_again_though_wrapped(production_fit, tmp_path, monkeypatch, wrap):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def quotas(share, folder):
        (tmp_path / "my_rules.py").write_text(f"def share(a):\n    return {share} * a.ssb\n")
        importlib.invalidate_caches()
        rule = wrap(importlib.import_module("my_rules").share)
        batch = Batch(folder=folder, workers=1)
        found = mse(production_fit, {"mine": rule}, batch=batch, perfect=True, **SMALL)
        del sys.modules["my_rules"]
        return found.replicates["quota"].tolist()

    assert quotas(0.1, tmp_path) != quotas(0.15, tmp_path) == quotas(0.15, None)


def test_a_rule_that_reads_a_file_is_not_resumed(production_fit, tmp_path, capsys):
    file, batch = str(tmp_path / "quota.txt"), Batch(folder=tmp_path, workers=1)
    for quota in (1, 2):
        np.savetxt(file, [quota])
        found = mse(production_fit, {"a": lambda _: np.loadtxt(file)}, batch=batch, **SMALL)
        assert set(found.replicates["quota"]) == {quota}
    assert "may have changed unseen: it uses loadtxt" in capsys.readouterr().err


@pytest.mark.parametrize("truth", [Truth(), Truth(unreported=0.3)])
def test_perfect_knowledge_is_nothing_to_a_rule_that_reads_no_assessment(production_fit, truth):
    rules = {"survey": "survey", "steps": lambda assessed: 1.5 * assessed.last_catch}
    options = SMALL | {"implementation_sd": 0.3, "years": 6, "truth": truth}
    plain, perfect = (
        mse(production_fit, rules, perfect=one, batch=Batch(workers=1), **options).replicates
        for one in (False, True)
    )
    pd.testing.assert_frame_equal(plain, perfect, check_exact=True)


@pytest.mark.parametrize(
    ("risks", "said"),
    [
        ([1, 1, 1], "It is the same for all of them: Prob 3 is 100%"),
        ([0.4, 0.4, 0.9], 'The least is shared by "a" and "b": Prob 3 is 40%'),
        ([0.5, 0.4, 0.9], 'The least is that of "b": Prob 3 is 40%'),
        ([0.01, 0.04, 0.9], '"b" catches most of those'),
    ],
)
def test_the_headline_names_no_winner_of_a_tie(risks, said):
    summary = pd.DataFrame({"rule": list("abc"), "catch": [1, 2, 3], "prob3": risks})
    summary = summary.assign(first_year=2030, last_year=2040, prob3_se=0.0)
    assert said in headline(summary, pd.DataFrame(columns=["quantity"]), 0.05, 10)


def test_the_error_that_is_called_assumed_is_the_shortcuts_own(production_fit):
    found = mse(
        production_fit, ["advice"], batch=Batch(workers=1), **SMALL, intermediate_year=False
    )
    (assumed,) = found.assessment_error["assumed_sd"].unique()
    options = {"rule_draws": 20, "rule_years": 3, "f_target": SMALL["f_target"]}
    rules = {"F": constant_f(0.2)}
    own, given = (
        simulate_rules(production_fit, rules, **options, **sd)
        for sd in ({}, {"assessment_sd": assumed})
    )
    pd.testing.assert_frame_equal(own, given)
    assert any("does not use intermediate_year" in note for note in found.notes)
