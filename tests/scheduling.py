"""Which tests run, in what order, and on which core."""

import os

import pytest

# The workers take these first, so that neither is left with long work when the other has finished.
LONGEST_FIRST = (
    "test_full_fits_of_the_configurations",
    "test_the_sampler_is_calibrated[100]",
    "test_the_stated_risk_holds_in_hindsight",
    "test_the_tutorial_prints",
    "tests/manual/test_pages.py",
    "tests/manual/test_install.py",
    "tests/test_real_stocks.py",
    "tests/test_examples.py",
    "tests/engine/test_added_terms.py",
    "tests/lengths/",
    "tests/reports/",
    "tests/mse/",
    "tests/engine/",
    "tests/checks/",
    "tests/release/",
    "tests/models/",
    "tests/inference/",
    "tests/manual/",
    "tests/advice/",
    "tests/papers/",
)
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def study(*values, **options):
    """A case of a parametrised test that runs only with the studies."""
    return pytest.param(*values, marks=pytest.mark.study, **options)


def pytest_configure(config):
    """Hand out studies one by one. Other tests go by the file, whose fixtures they share."""
    if config.option.markexpr == "study" and config.option.dist == "loadfile":
        config.option.dist = "loadgroup"


def _rank(item):
    places = (place for place, part in enumerate(LONGEST_FIRST) if part in item.nodeid)
    return next(places, len(LONGEST_FIRST))


def pytest_collection_modifyitems(config, items):
    """Run a study only where -m names that marker or is empty, whatever its other markers."""
    if config.option.markexpr and "study" not in config.option.markexpr:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("study")])
        items[:] = [item for item in items if not item.get_closest_marker("study")]
    if hasattr(config, "workerinput"):
        items.sort(key=_rank)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Keep a worker to one core if all are busy: skrei's own workers would only add imports."""
    worker = getattr(item.config, "workerinput", None)
    if worker and 0 < len(CORES) <= worker["workercount"]:
        own = CORES[int(worker["workerid"].removeprefix("gw")) % len(CORES)]
        os.sched_setaffinity(0, CORES if item.get_closest_marker("all_cores") else [own])
