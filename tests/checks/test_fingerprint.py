"""Results are resumed only for code that is known to be the same."""

import importlib
import os
import subprocess
import sys

import pytest

from skrei.inference._batches._fingerprint import fingerprint

HEAD = """
import functools, math
from dataclasses import dataclass, field
from typing import NamedTuple
import numpy as np
import pandas as pd
from scipy import special
from skrei.models.deterministic import capped_change, constant_f
import my_helpers
from my_helpers import share, SHARE, Base
"""
HELPERS = """
SHARE = VALUE
def share(assessed):
    return SHARE * assessed.ssb
class Base:
    @property
    def part(self):
        return VALUE
"""
# Each reaches VALUE in another way.
RULES = {
    "bare": "rule = share",
    "wrapped": "rule = capped_change(share, 0.9)",
    "partial": "rule = functools.partial(share)",
    "partial's argument": "rule = functools.partial(lambda f, a: a.catch_at(f), VALUE)",
    "library's closure": "rule = constant_f(VALUE)",
    "closure": "rule = (lambda f: lambda a: a.catch_at(f))(VALUE)",
    "default": "def rule(a, *, f=VALUE): return a.catch_at(f)",
    "global": "def rule(a): return math.exp(special.expit(np.log(SHARE)))",
    "helper": "def rule(a): return [share(one) for one in [a]][0]",
    "module": "def rule(a): return my_helpers.share(a)",
    "recursive": "def rule(a, n=1): return rule(a, 0) if n else SHARE",
    "array": "T = np.r_[np.zeros(5000), VALUE, np.zeros(5000)]\nrule = lambda a: T.sum()",
    "table": "T = pd.DataFrame({'f': [VALUE]}, index=['x'])\nrule = lambda a: T.f.x",
    "set": "T = {'a', 'b', 'c', 'VALUE'}\nrule = lambda a: len(T)",
    "cached": "cached = functools.cache(share)\nrule = lambda a: cached(a)",
    "vectorised": "rule = np.vectorize(share)",
    "disguised": "rule = functools.wraps(constant_f)(lambda a: SHARE)",
    "object": "class R(Base):\n def __call__(self, a): return self.part\nrule = R()",
    "method": "class R(Base):\n def go(self, a): return super().part\nrule = R().go",
    "dataclass": "@dataclass(frozen=True)\nclass R:\n f: float\n g: list = field(default_factory"
    "=list)\n def __call__(self, a): return self.f\nrule = R(VALUE)",
    "named tuple": "class T(NamedTuple):\n f: float\nt = T(VALUE)\nrule = lambda a: t.f",
    "form": "from skrei.models import Recruitment\nclass rule(Recruitment):\n"
    " def expected(self, ssb, parameters): return SHARE * ssb",
}


@pytest.fixture
def defined(tmp_path, monkeypatch):
    """The rule of a script, beside a module of helpers."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def rule(text, value):
        # The helpers change only where the script does not, so that each is tested alone.
        theirs = "0.5" if "VALUE" in text else value
        (tmp_path / "my_helpers.py").write_text(HELPERS.replace("VALUE", theirs))
        sys.modules.pop("my_helpers", None)
        importlib.invalidate_caches()
        script = {"__name__": "__main__"}
        exec(HEAD + text.replace("VALUE", value), script)
        return script["rule"]

    yield rule
    sys.modules.pop("my_helpers", None)


@pytest.mark.parametrize("text", RULES.values(), ids=RULES)
def test_the_code_changes_with_the_rule_and_only_then(defined, text):
    first, again, edited = (fingerprint(defined(text, one)) for one in ("0.1", "0.1", "0.35"))
    assert not first.doubt
    assert first == again != edited


def test_a_global_that_is_set_after_the_import_counts(defined):
    rule = defined(RULES["wrapped"], "0.1")
    before = fingerprint(rule)
    sys.modules["my_helpers"].SHARE = 0.2
    assert fingerprint(rule) != before


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("rule = lambda a: float(open('f.txt').read())", "open"),
        ("rule = lambda a: pd.read_csv('f.csv').f[0]", "read_csv"),
        ("from numpy import loadtxt as get\nrule = lambda a: get('f.txt')", "loadtxt"),
        ("import os\nrule = lambda a: float(os.environ['F'])", "os"),
        ("def rule(a):\n import my_other\n return my_other.F", "my_other"),
        ("rule = lambda a: globals()['SHARE']", "globals"),
        ("steps = (f for f in [0.1])\nrule = lambda a: next(steps)", "generator"),
    ],
)
def test_what_cannot_be_followed_is_never_the_same(defined, text, why):
    rule = defined(text, "0.1")
    assert why in fingerprint(rule).doubt
    assert fingerprint(rule).code != fingerprint(rule).code


@pytest.mark.validation
def test_another_process_gives_the_same_code(tmp_path):
    (tmp_path / "my_helpers.py").write_text(HELPERS.replace("VALUE", "0.1"))
    lines = [HEAD, "from skrei.inference._batches._fingerprint import fingerprint"]
    lines += [f"{text}\nprint(fingerprint(rule).code)" for text in RULES.values()]
    (tmp_path / "script.py").write_text("\n".join(lines).replace("VALUE", "0.1"))
    first, second = (
        subprocess.check_output(
            [sys.executable, tmp_path / "script.py"], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert len(first.split()) == len(RULES)
