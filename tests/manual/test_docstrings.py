"""The examples in docstrings give what they show."""

import doctest
import importlib

import pytest
from manual.pages import ROOT

MODULES = [
    ".".join(["skrei", *path.relative_to(ROOT).with_suffix("").parts])
    for package in ("data", "models", "inference", "reports")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.validation
@pytest.mark.parametrize("name", MODULES)
def test_examples(name, production_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = doctest.testmod(importlib.import_module(name), extraglobs={"fit": production_fit})
    assert found.attempted
    assert not found.failed
