"""The site builds strictly, and works in a browser with no network."""

import importlib
import re
import sys
import time

import pytest
from chromium import chromium
from manual.pages import ROOT, run

pytestmark = pytest.mark.validation


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("sphinx")
    folder = tmp_path_factory.mktemp("site")
    run(sys.executable, "-m", "sphinx", "-W", "--keep-going", ROOT / "docs", folder, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def test_every_link_leads_to_a_file_and_a_place_in_it(site):
    pages = {path.resolve(): path.read_text() for path in site.rglob("*.html")}
    for path, text in pages.items():
        for target, place in re.findall(r'(?:href|src)="([^"#?:]*)(?:\?[^"#]*)?#?([^":]*)"', text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            assert not place or f'id="{place}"' in pages[linked], (path.name, target, place)


def test_every_public_name_has_an_entry(site):
    pages = sorted((site / "api").glob("*.html"))
    text = "".join(path.read_text() for path in pages)
    packages = [f"skrei.{path.stem}" for path in pages if path.stem != "index"]
    names = {name for one in packages for name in importlib.import_module(one).__all__}
    names -= {package.rpartition(".")[2] for package in packages}
    assert {"load_stock", "build_model", "fit", "assess"} <= names
    assert not names - set(re.findall(r'id="skrei\.[\w.]*?(\w+)"', text))


def test_search_finds_fmsy(site, browser):
    browser.open(site / "index.html", 1280)
    browser.call("Page.navigate", url=f"{(site / 'search.html').as_uri()}?q=Fmsy")
    script = "[...document.querySelectorAll('ul.search > li > a')].map(link => link.textContent)"
    for _ in range(600):
        if "Glossary" in (found := browser.value(script)):
            break
        time.sleep(0.1)
    assert "Glossary" in found


def test_equations_are_typeset_with_nothing_from_the_network(site, browser):
    browser.open(site / "models.html", 1280)
    stacked = browser.value(
        """[...document.querySelectorAll('math[display=block] mfrac')].map(fraction => {
            const [above, below] = [...fraction.children].map(one => one.getBoundingClientRect());
            return above.height > 0 && above.bottom <= below.top;
        })"""
    )
    assert stacked
    assert all(stacked)
    assert not re.search(r"\\[a-z]+|\$\$", browser.value("document.body.innerText"))
    asked = [one["request"]["url"] for one in browser.reported("Network.requestWillBeSent")]
    assert all(url.startswith(("file:", "data:")) for url in asked)
    assert not browser.reported("Runtime.exceptionThrown")
