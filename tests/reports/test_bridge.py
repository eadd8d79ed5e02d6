"""The bridge: its steps hold every difference, and its ends are the two assessments."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import simulate_production, simulate_stock

from skrei.data import InputError, load_stock
from skrei.inference import AdviceSettings, Batch, advise, bridge, compare, fit
from skrei.inference._checks._bridge_result import headline
from skrei.inference._checks._bridge_steps import TOPICS, ends, steps, topic_of
from skrei.inference._checks._hindsight import brief_hindcast
from skrei.inference._checks._variants import stepwise
from skrei.models import ModelSettings, build_model
from skrei.reports import plot_bridge

HERE = Batch(workers=1, progress=False)
BRIEF = {"simulation_draws": 20, "simulation_years": 20}
SAMS = {"natural_mortality": "fixed", "recruitment": "random-walk"}


def stating(stock, **tables):
    return stock.replace(settings={**stock.settings, **tables})


def changed(group, plain=None, **advice):
    """The settings that each step changes, and the steps."""
    path = steps(*ends(group, plain, advice))
    return {step.name: {one.setting for one in step.changes} for step in path}, path


@pytest.fixture(scope="module")
def stock():
    return simulate_stock(years=12, ages=4)[0]


def test_each_difference_is_in_one_step_and_the_last_is_the_default(stock):
    model = SAMS | {"catches": {"total": {"f_correlation": "none", "sd": ["1", "2+"]}}}
    model |= {"recruitment": "ricker", "survival_year_effect": False, "fbar": [4, 4]}
    model |= {"catchability_drift": ["survey"]}
    group = stating(
        stock,
        model=model,
        priors={"catchability_drift": 0.01, "index_sd": 0.2},
        advice={"b_lim": 5, "f_target": 0.3, "recent_years": 5},
    )
    found, path = changed(group, stock, intermediate_f=0.2)
    assert found == {
        "the group's model": set(),
        "F and survival at age": {"model.catches.total.f_correlation"},
        "observations": {
            "model.catches.total.sd",
            "model.indices.survey.catchability",
            "model.catchability_drift",
            "model.priors.catchability_drift",
        },
        "natural mortality": {"model.natural_mortality"},
        "recruitment": {"model.recruitment"},
        "persistent processes": {"model.survival_year_effect"},
        "total catch": {"model.total_catch"},
        "priors": {"model.priors.index_sd"},
        "the forecast": {"advice.recent_years"},
        "Blim": {"advice.b_lim"},
        "target F": {"advice.f_target"},
        "Fbar ages": {"model.fbar"},
    }
    assert path[0].model == build_model(group).settings
    assert path[-1].model == build_model(stock).settings
    assert dict(path[-1].stock.settings["advice"]) == {"intermediate_f": 0.2}
    unfitted = [step.name for step in path if not step.is_refitted]
    assert unfitted == ["the forecast", "Blim", "target F"]


def test_a_setting_that_no_topic_names_has_a_step(stock, monkeypatch):
    every = [("model", name) for name in ModelSettings.model_fields]
    every += [("advice", name) for name in AdviceSettings.model_fields]
    assert {topic_of(key) for key in every} <= TOPICS.keys()
    monkeypatch.setitem(TOPICS, "recruitment", ())
    found, _ = changed(stating(stock, model={"recruitment": "ricker"}))
    assert found == {"the group's model": set(), "other model settings": {"model.recruitment"}}


def test_without_a_model_it_goes_from_sams_default_to_the_stocks_own():
    cod = load_stock("arctic-cod")
    found, path = changed(cod)
    assert list(found)[:3] == ["SAM's default model", "natural mortality", "recruitment"]
    assert path[0].model == build_model(cod, **SAMS, recruitment_ar1=False).settings
    assert path[-1].model == build_model(cod).settings
    assert path[-1].model.catchability_drift


def test_what_a_configuration_says_of_the_data_is_a_step(shared):
    folder = shared / "stocks" / "north-sea-turbot"
    group = load_stock(folder, config=shared / "reference/configured/north-sea-turbot.cfg")
    plain = load_stock(folder)
    found, path = changed(group, plain)
    assert "data.indices.NL_LPUE.kind" in found["the data"]
    assert (path[-1].stock, path[-1].model) == (plain, build_model(plain).settings)


def test_no_difference_is_refused():
    with pytest.raises(InputError, match="nothing to bridge"):
        bridge(simulate_production()[0])


def test_the_headline_names_the_largest_change_and_passes_over_a_step_that_failed(stock):
    table = pd.DataFrame(
        {
            "step": ["theirs", "a", "b", "c", "d"],
            "catch": [100, 130, np.nan, 65, 70],
            "catch_change": [np.nan, 30, np.nan, -65, 5],
            "f_target": [0.4, 0.4, np.nan, 0.2, 0.2],
        }
    ).assign(advice_year=2030, advice_year_ssb=500, advised_f=lambda t: t["f_target"])
    assert headline(table, stock).endswith(
        'matters most is "c", with "b": it takes the catch from 130 to 65 (-50%), as the target '
        'F goes from 0.40 to 0.20. Next is "a", which adds 30.'
    )
    # A target that rises is no reason for a catch that falls.
    table = table[:2].assign(catch=[100, 55], f_target=[0.4, 0.44], advised_f=[0.4, 0.44])
    assert headline(table, stock).endswith("(-45%), as the fishable stock changes by -50%.")


@pytest.mark.validation
def test_the_ends_are_the_two_quick_assessments(stock):
    facts = BRIEF | {"intermediate_year": False}
    plain = stating(stock, advice=facts, sampler={"seed": 5, "draws": 30})
    points = {"b_lim": 300.0, "b_trigger": 2e4, "f_target": 0.3}
    points |= {"forecast_recruitment": "resampled", "forecast_at_age": {"catch_weights": 9.0}}
    model = {"natural_mortality": "fixed", "fbar": [4, 4]}
    group = stating(plain, model=model, advice=facts | points)
    found = bridge(group, plain, batch=HERE)
    table = found.steps.set_index("step")
    later = ["natural mortality", "the forecast", "Blim", "target F", "Fbar ages"]
    assert list(table.index[1:]) == later
    for own, row in ((group, table.iloc[0]), (plain, table.iloc[-1])):
        result = fit(build_model(own), quick=True, progress=False)
        advice = advise(result, rule_draws=2, rule_years=2)
        last = result.summary().set_index("year").loc[stock.years[-1]]
        targets = advice.reference_points.set_index("name")["median"]
        option = advice.catch_options.set_index("option").loc[advice.advised_option]
        wanted = [*last[["ssb", "fbar"]], *targets[["b_lim", "f_target"]], option["catch"]]
        assert list(row[["ssb", "fbar", "b_lim", "f_target", "catch"]]) == pytest.approx(wanted)
        if own is group:
            past = brief_hindcast(result).run(HERE).details["hindcast"].query("quantity != 'ssb'")
            assert row["log_score"] == pytest.approx(past["log_score"].mean())
    assert table["log_score"].notna().tolist() == [True] * 2 + [False] * 4
    assert table["catch_change"].sum() == pytest.approx(np.diff(table["catch"].iloc[[0, -1]])[0])
    assert f'most is "{table["catch_change"].abs().idxmax()}"' in found.headline
    bars = sorted(plot_bridge(found).axes[0].patches, key=lambda bar: bar.get_y())
    reached = [bar.get_x() + bar.get_width() for bar in bars]
    assert reached[:-1] == pytest.approx(list(table["catch"][table["catch_change"] != 0]))


@pytest.mark.validation
def test_the_command_writes_its_files_and_resumes_with_other_points(skrei, production):
    Path("group.toml").write_text('[model]\nproduction = "fox"\n')
    with Path("hake/stock.toml").open("a") as own:
        own.write("\n[advice]\nsimulation_draws = 20\nsimulation_years = 20\n")
    line = "bridge hake --config group.toml --out out --draws 20 --workers 1 --no-hindcast"
    done = skrei(f"{line} --f-target 0.01")
    assert done.status == 0
    assert "[2/2] production curve" in done.err
    table = pd.read_csv("out/bridge.csv")
    assert list(table["step"]) == ["the group's model", "production curve", "target F"]
    assert list(table["f_target"][:2]) == [0.01, 0.01]
    opening = html.unescape(Path("out/report.html").read_text("utf-8")).partition("</header>")[0]
    assert 'The step that matters most is "target F"' in opening
    assert Path("out/bridge.png").read_bytes().startswith(b"\x89PNG")

    # The report of an assessment in the folder stays.
    Path("out/diagnostics.json").write_bytes(
        (production.path.parent / "diagnostics.json").read_bytes()
    )
    report = Path("out/report.html").read_bytes()
    assert skrei(f"{line} --f-target 0.02").err.count("kept from an earlier run") == 2
    assert pd.read_csv("out/bridge.csv")["f_target"][0] == 0.02
    assert Path("out/report.html").read_bytes() == report != Path("out/bridge.html").read_bytes()


def test_compare_takes_the_same_steps_with_the_groups_ages_and_points(stock):
    group = stating(stock, model=SAMS | {"fbar": [4, 4]}, advice={"f_target": 0.3})
    models = stepwise(group)
    assert list(models)[:3] == ["the group's model", "+ observations", "+ natural mortality"]
    assert list(models.values())[-1].settings == build_model(stock, fbar=(4, 4)).settings
    assert all(model.stock is group for model in models.values())
    with pytest.raises(InputError, match="not both"):
        compare(group, models, steps=True)
