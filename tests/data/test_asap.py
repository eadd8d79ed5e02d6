"""Each field of an ASAP file is honoured as ASAP's own source has it, or is named as not used."""

import copy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scheduling import study

from skrei.data import InputError, load_stock
from skrei.data._formats._asap import read_asap
from skrei.data._formats._text import Reading
from skrei.data._writing._summary import summarise
from skrei.models import build_model

from .stock_files import mentions

CASES = Path(__file__).parent / "cases"
YEARS, AGES = 8, 4


def fields():
    """A whole file by field, in the order of ASAP3.TPL: two fleets, and four indices.

    The trawl's discards are given, and the line's are not. Spring has ages, Biomass has none, Old
    is switched off, and Eggs is weighed by the third matrix.
    """
    rng, years = np.random.default_rng(0), np.arange(2001, 2001 + YEARS)

    def table(low, high):
        return np.sort(rng.uniform(low, high, (YEARS, AGES))).round(2)

    def catch(numbers, weights):
        return np.column_stack([numbers, (numbers * weights).sum(axis=1)])

    def index(has_ages):
        numbers = table(10, 90)[:, ::-1]
        total, size = numbers.sum(axis=1), [40 * has_ages] * YEARS
        return np.column_stack([years, total, [0.3] * YEARS, numbers * has_ages, size])

    def each(value, count):
        return np.full((YEARS, count), value)

    maturity, stock, landed = table(0.1, 1), table(0.5, 4), table(1, 5)
    curve = np.tile([1.0, -1, 0, 1], (AGES + 6, 1))
    parts = {"years": YEARS, "first year": 2001, "ages": AGES, "fleets": 2, "blocks": 2}
    parts |= {"indices": 4, "M": table(0.1, 0.4), "fecundity": 0, "spawning": 0.25}
    parts |= {"maturity": maturity, "matrices": 4, "weights 1": stock, "weights 2": landed}
    parts |= {"weights 3": stock * maturity, "weights 4": table(0.1, 1)}
    parts |= {"pointers": [2, 4, 2, 4, 2, 4, 1, 1], "block": [[1] * YEARS, [2] * YEARS]}
    parts |= {"form": [1, 2], "curve": np.vstack([curve] * 2), "first": [1, 1], "last": [4, 4]}
    parts |= {"fbar": [2, 3], "F type": 1, "constants": 0, "release mortality": [0.5, 0]}
    parts |= {f"catch {name}": catch(table(50, 900), landed) for name in ("Trawl", "Line")}
    parts |= {"discards Trawl": catch(table(5, 90), parts["weights 4"])}
    parts |= {"discards Line": each(0, AGES + 1)}
    parts |= {"release Trawl": each(0.2, AGES), "release Line": each(0, AGES)}
    parts |= {"unit": [2, 1, 2, 1], "unit of ages": [2] * 4, "index weights": [1, 1, 1, 3]}
    parts |= {"month": [4, 7, 10, 4], "link": [-1] * 4, "index form": [1] * 4}
    parts |= {"index first": [1] * 4, "index last": [4] * 4, "aged": [1, 0, 1, 0]}
    parts |= {"use": [1, 1, 0, 1], "index curve": np.vstack([curve] * 4)}
    parts |= {"Spring": index(1), "Biomass": index(0), "Old": index(1), "Eggs": index(0)}
    parts |= {"phases": np.c_[[1, 2, 2, 1, 1, -1, 1, -1]], "recruitment cv": each(0.5, 1)}
    parts |= {"index lambda": [1] * 4, "catch lambda": [1, 1], "discard lambda": [1, 0]}
    parts |= {"catch cv": each(0.1, 2), "discard cv": each(0.2, 2)}
    parts |= {"catch size": each(50, 2), "discard size": each(20, 2)}
    counts = [2, 2, 2, 2, 1, 1, 1, 4, 4, 4, 4, 1, 1, 1, 1]
    parts |= {f"penalty {i}": [1] * count for i, count in enumerate(counts)}
    parts |= {f"guess {i}": [1] * count for i, count in enumerate([1, AGES, 2, 4, 1, 1, 1, 1, 1])}
    parts |= {"projection": 0, "directed": [1, 1], "final year": 2010}
    parts |= {"projection rows": [[2009, -1, 3, -99, 1], [2010, -1, 3, -99, 1]]}
    parts |= {"mcmc": np.c_[[0, 1, 1000, 200, 5, 0, 2001, 2008, 1]]}
    return {name: np.atleast_2d(np.array(value, float)) for name, value in parts.items()}


def text(parts):
    blocks = (
        f"# {name}\n" + "".join(" ".join(map(repr, row)) + "\n" for row in values.tolist())
        for name, values in parts.items()
    )
    names = "".join(f"#${name}\n" for name in ("Trawl", "Line", "Spring", "Biomass", "Old", "Eggs"))
    return f"# ASAP VERSION 3.0\n{''.join(blocks)}# Test value\n-23456\n{names}"


@pytest.fixture
def parts():
    return fields()


@pytest.fixture
def read(tmp_path):
    def load(parts):
        (tmp_path / "run.dat").write_text(parts if isinstance(parts, str) else text(parts))
        return load_stock(tmp_path / "run.dat")

    return load


def case(name):
    return load_stock(CASES / f"asap-{name}.dat")


def index(stock, name):
    return next(one for one in stock.indices if one.name == name)


def samples(stock, name):
    return next(one for one in stock.samples if one.name == name)


def years_of(values):
    return values.index[(values > 0).any(axis=1)].tolist()


def test_every_field_is_read_by_name(read, parts, tmp_path):
    assert not read(parts).warnings
    file = read_asap(tmp_path / "run.dat", Reading())
    assert sum(values.size for values in file.controls.values()) == sum(
        values.size for values in list(parts.values())[list(parts).index("phases") :]
    )
    assert (file.controls["mcmc_draws"], file.controls["projection"][1, 0]) == (1000, 2010)
    assert [len(one.initial) for one in file.selectivities] == [AGES, 2]
    assert (file.fleets[1].blocks, file.switched_off) == ([1] * YEARS, ["Old"])
    assert_allclose(file.fleets[0].discarded.sample_size, 20)


def test_ages_with_a_sample_size_of_zero_have_no_weight_but_their_totals_have():
    plain, stock = case("zero-weight/plain"), case("zero-weight/ess0")
    assert not plain.warnings
    (aged,), (_, own) = stock.indices, stock.samples
    assert years_of(aged.values) == own._shares.index.tolist() == list(range(2001, 2009))
    assert_allclose(aged.values.loc[:2008], plain.indices[0].values.loc[:2008])
    assert_allclose(own.totals["total"], plain.indices[0].values.sum(axis=1))
    assert mentions(stock.assumptions, "2009-2016", "sample size is 0")


def test_an_index_with_a_cv_of_zero_has_no_weight():
    (own,) = (stock := case("zero-weight/cv0")).indices
    assert years_of(own.values) == list(range(2009, 2017))
    assert mentions(stock.warnings, "2001-2008", "CV is 0")


def test_the_lambda_of_an_index_is_its_weight(read, parts):
    parts["index lambda"][0] = [0, 0.25, 1, 1]
    stock = read(parts)
    assert [one.name for one in stock.indices] == ["Biomass", "Eggs"]
    assert_allclose(stock.indices[0].weighting, 0.25)
    assert_allclose(samples(stock, "Biomass").totals["log_sd"], 2 * np.sqrt(np.log(1.09)))
    # Its ages are still fitted, as in ASAP.
    assert samples(stock, "Spring").totals["total"].isna().all()
    assert len(samples(stock, "Spring")._shares) == YEARS
    assert mentions(stock.warnings, "'Spring'", "lambda is 0")
    assert mentions(stock.assumptions, "'Old'", "use flag is 0")


def test_a_catch_without_weight(read, parts):
    parts["catch size"][1, 1], parts["catch cv"][3, 1] = 0, 0
    stock = read(parts)
    assert years_of(stock.fleet_catch_numbers["Line"]) == [2001, 2003, *range(2005, 2009)]
    assert stock.landings.loc[2002, "Line"] == parts["catch Line"][1, -1]
    assert np.isnan(stock.landings.loc[2004, "Line"])
    assert mentions(stock.warnings, "'Line' in 2004", "CV is 0")
    parts["catch lambda"][0, 1] = 0
    with pytest.raises(InputError, match=r"catch of 'Line'.*lambda"):
        read(parts)


def test_an_index_that_is_switched_off_may_hold_anything(read, parts):
    before = read(parts)
    for name in ("unit", "month", "link", "index first", "index form"):
        parts[name][0, 2] = -999
    parts["Old"][:] = 0
    assert read(parts) == before


def test_an_index_is_corrected_for_weights_of_its_own():
    # Its weights start as the stock's, and lose 4% of those each year.
    values = case("silent-options/index-weights").indices[1].values["index"]
    ratios = values.loc[:2003] / [22.19, 25.79, 25.43]
    assert_allclose(ratios / ratios[2001], [1, 1 / 0.96, 1 / 0.92])


def test_weights_or_a_selectivity_that_follow_maturity_make_an_index_of_spawners(read, parts):
    stock = read(parts)
    assert [one.kind for one in stock.indices] == ["numbers", "total_biomass", "spawning_biomass"]
    assert_allclose(index(stock, "Eggs").values["index"], parts["Eggs"][:, 1])
    parts["maturity"][:] = parts["index curve"][10:14, 0] = [0.1, 0.5, 0.9, 1]
    assert index(read(parts), "Biomass").kind == "spawning_biomass"


def test_an_index_keeps_its_own_weights(read, parts):
    parts["index weights"][0, 1] = 4
    assert_allclose(samples(read(parts), "Biomass").weights, parts["weights 4"])


@pytest.mark.parametrize("total", [1, 2])
@pytest.mark.parametrize("ages", [1, 2])
def test_the_units_of_an_index(read, parts, total, ages):
    numbers, weights = parts["Spring"][:, 3:-1].copy(), parts["weights 2"]
    parts["unit"][0, 0], parts["unit of ages"][0, 0], parts["index weights"][0, 0] = total, ages, 2
    parts["Spring"][:, 1] = (numbers * weights ** (2 - total)).sum(axis=1)
    parts["Spring"][:, 3:-1] *= weights ** (2 - ages) / 7
    assert_allclose(index(read(parts), "Spring").values, numbers)


def test_released_fish_die_as_in_asap():
    # F of discards over F of landings is released * mortality / (1 - released).
    landed, stock = case("zero-weight/plain").catch_numbers, case("silent-options/release")
    dead = np.array([0.9 * 0.8 / 0.1, 0.5 * 0.8 / 0.5, 0, 0])
    assert_allclose(stock.catch_numbers, landed * (1 + dead))
    assert_allclose(stock.at_age("landed_fraction"), np.tile(1 / (1 + dead), (16, 1)))
    assert mentions(stock.assumptions, "release mortality")


def test_options_that_skrei_lacks_are_warnings(read, parts):
    assert mentions(case("silent-options/f-type").warnings, "mean F by numbers", "not used")
    parts["phases"][5], parts["directed"][0, 1] = 3, 0
    warnings = read(parts).warnings
    for words in ("walk in catchability", "'Line' as not directed"):
        assert mentions(warnings, words)


@pytest.mark.parametrize("name", ["all", "early"])
def test_discards_without_ages_leave_the_ages_of_the_landings(name):
    landed, stock = case("zero-weight/plain").catch_numbers, case(f"discards-without-ages/{name}")
    assert_allclose(stock.catch_numbers * stock.at_age("landed_fraction"), landed)
    assert_allclose(stock.catch_numbers, landed / [0.5, 0.9, 1, 1])


@pytest.mark.parametrize(("released", "years"), [(0.2, 3), (0, 3), (0, YEARS)])
def test_a_total_of_discards_is_shared_among_the_ages(read, parts, released, years):
    parts["release Trawl"][:] = [released, released / 2, 0, 0]
    parts["discards Trawl"][:years, :-1] = 0
    stock = read(parts)
    dead = stock.fleet_catch_numbers["Trawl"].to_numpy() - parts["catch Trawl"][:, :-1]
    assert_allclose((dead * parts["weights 4"]).sum(axis=1), parts["discards Trawl"][:, -1])
    assert (dead[0, 2:] > 1e-9).all() == (not released)
    totals = sum(own.totals["total"] for own in stock.samples if own.fleet == "Trawl")
    assert_allclose(totals, (parts["catch Trawl"] + parts["discards Trawl"])[:, -1])
    assert mentions(stock.assumptions, "added to its landings") == (not released)


def test_a_fleet_that_never_has_ages_leaves_the_landed_fraction_to_the_other(read, parts):
    parts["catch size"][:, 1] = 0
    landed, dead = parts["catch Trawl"][:, :-1], parts["discards Trawl"][:, :-1]
    assert_allclose(read(parts).at_age("landed_fraction"), landed / (landed + dead))


def test_totals_without_ages_are_fitted_once_and_on_the_same_scale():
    stock = case("index-years-without-ages/toy")
    assert_allclose(stock.indices[0].values.dropna(), [[25, 15, 10], [27.6, 13.8, 4.6]])
    model = build_model(stock)
    (totals,) = (one for one in model.series if one.kind == "index_total")
    assert totals.values.tolist() == [50, 46, 30, 20]
    assert sum(name.startswith("index_catchability") for name in model.priors) == 1


@pytest.mark.parametrize(
    "settings",
    [{"defaults": "0.2"}, {"natural_mortality": "fixed", "recruitment": "random-walk"}],
)
def test_released_models_fit_numbers_at_age(settings):
    stock = case("zero-weight/plain")
    model, bare = (build_model(one, **settings) for one in (stock, stock.replace(samples=[])))
    assert [one.kind for one in model.series] == ["catch_at_age", "index"]
    assert model.priors == bare.priors


def test_a_total_that_holds_ages_outside_the_fleets(read, parts, tmp_path):
    parts["last"][0, 1], parts["guess 8"][:] = 3, 0
    model = build_model(read(parts))
    assert samples(model.stock, "Line").ages == (1, 4)
    assert_allclose(model.stock.at_age("catch_weights", "Line"), parts["weights 2"])
    configured = load_stock(tmp_path / "run.dat", config=tmp_path / "run.dat")
    assert samples(configured, "Line").ages == (1, 3)


@pytest.mark.parametrize("ages", [0, -999])
@pytest.mark.parametrize("total", [0, 1e-3, -999])
def test_a_fleet_that_starts_late_adds_zero(read, parts, ages, total):
    parts["catch Line"][:3] = [ages] * AGES + [total]
    parts["catch size"][:3, 1] = parts["catch cv"][:3, 1] = 0
    caught = parts["catch Trawl"] + parts["discards Trawl"] + np.maximum(parts["catch Line"], 0)
    stock = read(parts)
    assert_allclose(stock.catch_numbers, caught[:, :-1])
    assert summarise(stock)["catch_total"] == pytest.approx(caught[:, :-1].sum())
    assert not stock.warnings


def test_asap_4_is_refused_by_name():
    with pytest.raises(InputError, match=r"ASAP 4.*CSV"):
        case("4/toy")


def test_lines_do_not_matter_where_the_test_value_is_in_place(read, parts):
    before = read(parts)
    stock = read(parts | {"M": parts["M"].reshape(1, -1)})
    assert stock == before
    assert mentions(stock.warnings, "read in order")


def test_a_fault_after_the_data_is_named_and_its_zeros_are_not_trusted(read, parts):
    before = read(parts)
    parts["catch size"][:] = 0
    stock = read(parts | {"recruitment cv": parts["recruitment cv"][1:]})
    assert stock.replace(samples=[]) == before.replace(samples=[])
    assert (samples(stock, "Line").totals["sample_size"] > 0).all()
    assert mentions(stock.warnings, "what follows the indices", "recruitment cv")


# The words by which `check` must name a field whose change leaves the stock as it was.
NAMED_BY = {
    "selectivity": ("block", "form", "curve", "index form", "index curve"),
    "recruitment": ("recruitment cv",),
    "phases": ("phases",),
    "penalties": ("penalty",),
    "starting values": ("guess",),
    "likelihood constants": ("constants",),
    "projection": ("projection", "final year", "directed"),
    "MCMC": ("mcmc",),
    "mean F": ("F type",),
    "release": ("release",),
    "precision of the discard": ("discard cv", "discard lambda", "discard size"),
    "weight matrix": ("weights 3",),
}
BY_INDEX = ("unit", "index weights", "month", "link", "index first", "index last", "aged")


def naming(name, row, column):
    """Those words; or None, where the stock must change."""
    is_by_index = name.startswith((*BY_INDEX, "index lambda"))
    if name == "Old" or (is_by_index and column == 2):
        return "'Old'"
    if name in ("Spring", "Biomass", "Eggs") and column > 2:
        return f"composition of index {name!r}"
    if name == "discards Line":
        return "discard of 'Line'"
    if name == "pointers" and column in (3, 4, 5, 7):
        return "weights of the total catch and on 1 January"
    if name == "index weights":
        return "weight"
    return next((words for words, names in NAMED_BY.items() if name.startswith(names)), None)


def is_void(name, column, parts):
    """Whether it is an option for something that the file does not hold."""
    no_ages = name in ("aged", "unit of ages") and column in (1, 3)
    no_ages |= name in ("Biomass", "Eggs") and column == AGES + 3
    return no_ages or (name == "unit of ages" and parts[name][0, column] != 1)


@pytest.mark.parametrize("count", [60, study(900)])
def test_any_change_reaches_the_stock_or_is_named_or_refused(read, parts, count):
    rng, before, fates = np.random.default_rng(count), read(parts), set()
    for name in rng.permutation(np.resize(rng.permutation(list(parts)), count)).tolist():
        changed = copy.deepcopy(parts)
        row, column = map(rng.integers, parts[name].shape)
        old = parts[name][row, column]
        options = {0, old + 1, old - 1, old * 1.5} - {old}
        changed[name][row, column] = new = rng.choice(sorted(options))
        try:
            stock = read(changed)
        except InputError:
            fates.add("refused")
            continue
        if stock != before:
            fates.add("changed")
        elif not (is_void(name, column, changed) or max(old, new) <= 0):
            words = naming(name, row, column)
            said = [one.item for one in stock.not_used]
            assert words and mentions(said, words), (name, row, column, old, new)
            fates.add("named")
    assert fates == {"refused", "changed", "named"}
