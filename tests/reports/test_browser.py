"""The report as a reader's browser shows it."""

import re

import numpy as np
import pytest
from chromium import chromium
from scheduling import study
from support import simulate_production, simulate_stock

from skrei import inference
from skrei.data import Index, load_stock
from skrei.data._loading._result_files import recorded_results as result_files
from skrei.models import build_model
from skrei.reports import write_report

OVERFLOWING = """
document.querySelectorAll("details").forEach(part => part.open = true);
[...document.querySelectorAll("html, body *")].filter(part =>
    part.getBoundingClientRect().right > document.documentElement.clientWidth + 1
    || (part.clientWidth && part.scrollWidth > part.clientWidth + 1)
).map(part => part.outerHTML.slice(0, 100))
"""

# Each figure is set in the page at its own size, so that its labels can be measured.
FIGURES = """
[...document.images].map(image => {
    const bytes = Uint8Array.from(atob(image.src.split(",")[1]), c => c.charCodeAt(0));
    const xml = new TextDecoder().decode(bytes);
    const source = new DOMParser().parseFromString(xml, "image/svg+xml");
    const svg = document.body.appendChild(source.documentElement);
    const box = part => (({left, top, right, bottom}) => [left, top, right, bottom])(
        part.getBoundingClientRect());
    const found = {
        title: image.alt,
        shown: image.naturalWidth > 0,
        caption: image.nextElementSibling.textContent.trim(),
        frame: box(svg),
        marks: svg.querySelectorAll("[clip-path], image").length,
        labels: [...svg.querySelectorAll("text")].map(text => [text.textContent, box(text)]),
    };
    svg.remove();
    return found;
})
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def layout_faults(figure):
    texts, boxes = zip(*figure["labels"], strict=True)
    start, end = np.array(boxes)[:, :2], np.array(boxes)[:, 2:]
    outside = (start < np.array(figure["frame"][:2]) - 1) | (end > np.add(figure["frame"][2:], 1))
    # A label's box is taller than its letters, so two boxes may share a few pixels.
    shared = np.minimum(end[:, None], end) - np.maximum(start[:, None], start)
    pairs = np.argwhere(np.triu((shared > [1, 3]).all(axis=-1), 1))
    return [
        *(f"{texts[i]} is clipped" for i in np.flatnonzero(outside.any(axis=1))),
        *(f"{texts[i]} overlaps {texts[j]}" for i, j in pairs),
    ]


def examine(browser, path):
    """Check a report at both widths, and return its text and its figures' labels."""
    assert path.stat().st_size < 5e6
    for width in (390, 1280):
        browser.open(path, width)
        assert browser.value(OVERFLOWING) == []
        for complaint in ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled"):
            assert browser.reported(complaint) == []
        asked = {event["request"]["url"] for event in browser.reported("Network.requestWillBeSent")}
        assert {url for url in asked if not url.startswith("data:")} == {path.as_uri()}
    assert browser.value("document.scripts.length") == 0
    targets = "[...document.querySelectorAll('nav a')].map(a => !!document.querySelector(a.hash))"
    assert set(browser.value(targets)) == {True}
    text, figures = browser.value("document.body.innerText"), browser.value(FIGURES)
    assert len(figures) > 15
    assert [f["title"] for f in figures if not (f["shown"] and f["marks"] and f["caption"])] == []
    assert {f["title"]: faults for f in figures if (faults := layout_faults(f))} == {}
    labels = [label for figure in figures for label, _ in figure["labels"]]
    assert re.findall(r"(?i:\bnan\b|\binf\b)|\bNone\b", " ".join([text, *labels])) == []
    return text, labels


def test_an_age_structured_report_shows_names_as_text(browser, aged):
    text, labels = examine(browser, aged.path)
    assert browser.value("document.querySelector('h1').innerText") == aged.fit.stock.name
    for fleet in ("<script>", "=$x_{$ 鱈"):
        assert fleet in text
        assert fleet in labels
    assert "Index: $\\b$" in labels
    assert "SSB (<t>$\\q$)" in labels


def test_a_production_report(browser, production):
    text, labels = examine(browser, production.path)
    assert "Carrying capacity, K" in labels
    assert "mesh" not in text.lower()


@pytest.mark.validation
def test_a_report_with_a_comparison_and_every_check(browser, tmp_path):
    stock = simulate_production(years=16)[0]
    first = stock.indices[0]
    second = Index(name="_$second$", values=first.values[::2], kind="total_biomass")
    batch = inference.Batch(workers=1, progress=False)
    models = {"<b>": {"production": "schaefer"}, "_$fox$": {"production": "fox"}}
    compared = inference.compare(
        stock.replace(indices=(first, second)), models, forecast_years=1, batch=batch, quick=True
    )
    best = compared.best
    checks = inference.checklist(
        best,
        hindcast=inference.hindcast(best, cuts=2, batch=batch),
        cross_validation=inference.cross_validate(best),
        retrospective=inference.retrospective(best, peels=2, batch=batch),
        leave_out=inference.leave_out(best, batch=batch),
        self_test=inference.self_test(best, runs=2, batch=batch),
        calibration=inference.calibrate(best, runs=3, batch=batch),
    )
    path = write_report(best, compared.advice, tmp_path, comparison=compared, checks=checks)
    text, labels = examine(browser, path)
    assert compared.headline in text
    assert "averaged over the models" in text
    assert "not run" not in text
    assert {"Without _$second$", "_$fox$", "<b>"} <= {label.strip() for label in labels}
    for title in ("Hindcast", "Retrospective: SSB", "Self-test", "Calibration", "Cross-validation"):
        assert any(label.startswith(title) for label in labels)
    written = {file.name for file in tmp_path.iterdir()} - {"QUICK-FIT.txt"}
    written -= {".skrei.lock", "skrei-files.json"}
    assert {"mohn.csv", "comparison.csv"} <= written == set(result_files(tmp_path))


def quick_report(stock, folder, **settings):
    result = inference.fit(build_model(stock), quick=True, progress=False)
    return write_report(result, inference.advise(result, **settings), folder)


@pytest.mark.study
@pytest.mark.parametrize("survey_ages", [5, 14])
def test_the_report_of_a_very_large_stock(browser, brief, tmp_path, survey_ages):
    stock = simulate_stock(years=80, ages=15, index_sd=0)[0]
    values, rng = stock.indices[0].values.iloc[:, :survey_ages], np.random.default_rng(1)
    indices = tuple(
        Index(name=f"survey {n}", values=values * rng.lognormal(0, 0.2, values.shape), timing=0.5)
        for n in range(10)
    )
    examine(browser, quick_report(stock.replace(indices=indices), tmp_path, **brief))


@pytest.mark.validation
@pytest.mark.parametrize(
    "name", [study("arctic-cod"), "north-sea-cod", study("northeast-arctic-haddock")]
)
def test_the_report_of_a_real_stock(browser, shared, tmp_path, name):
    source = name if name == "arctic-cod" else shared / "stocks" / name
    examine(browser, quick_report(load_stock(source), tmp_path))
