"""A configuration is read as SAM's loadConf reads it, and each field is honoured or named."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scheduling import study

from skrei.data import InputError, load_stock
from skrei.models import build_model

from .stock_files import mentions

CASES = Path(__file__).parent / "cases"
BLANK = "-1 -1 -1 -1"
# What SAM's defcon gives for the catch, a survey and a biomass index, all of ages 1-4.
DEFAULTS = {
    "minAge": "1",
    "maxAge": "4",
    "maxAgePlusGroup": "1 1 0",
    "keyLogFsta": f"0 1 2 2\n{BLANK}\n{BLANK}",
    "keyLogFmu": f"{BLANK}\n{BLANK}\n{BLANK}",
    "corFlag": "2",
    "keyLogFpar": f"{BLANK}\n0 1 2 2\n3 -1 -1 -1",
    "keyQpow": f"{BLANK}\n{BLANK}\n{BLANK}",
    "keyVarF": f"0 0 0 0\n{BLANK}\n{BLANK}",
    "keyVarLogN": "0 1 1 1",
    "keyVarLogP": "",
    "keyVarObs": "0 0 0 0\n1 1 1 1\n2 -1 -1 -1",
    "obsCorStruct": '"ID" "ID" "ID"',
    "keyCorObs": "NA NA NA\nNA NA NA\n-1 -1 -1",
    "stockRecruitmentModelCode": "0",
    "noScaledYears": "0",
    "keyScaledYears": "",
    "keyParScaledYA": "",
    "fbarRange": "2 4",
    "keyBiomassTreat": "-1 -1 0",
    "obsLikelihoodFlag": '"LN" "LN" "LN"',
    "fixVarToWeight": "0 0 0",
    "fracMixN": "0 0 0 0",
    "constRecBreaks": "",
    "predVarObsLink": f"{BLANK}\n{BLANK}\nNA NA NA NA",
    "stockWeightModel": "0",
    "keyStockWeightMean": "NA NA NA NA",
    "keyXtraSd": "",
    "logNMeanAssumption": "0 0",
    "initState": "0",
    "recruitmentAutocorrelation": "0",
    "seasonTimes": "0 1",
    "isFishingSeason": "1",
    "seasonFirstYear": "-Inf",
    "seasonFixedEffect": "0",
}


@pytest.fixture
def read(tmp_path):
    """Load the stock with those fields, or with some changed. None leaves a field out."""

    def load(more="", **changed):
        fields = {name: rows for name, rows in (DEFAULTS | changed).items() if rows is not None}
        text = "".join(f"${name}\n# A comment\n{rows}\n\n" for name, rows in fields.items())
        (tmp_path / "model.cfg").write_text(text + more)
        return load_stock(CASES / "sam-idle-keys", config=tmp_path / "model.cfg")

    return load


def case(name, config="model.cfg", data=""):
    return load_stock(CASES / name / data, config=CASES / name / config)


def test_fields_of_other_versions_that_have_no_effect_are_accepted():
    plain = case("sam-2021-config", "plain.cfg", "stock")
    old, new = (case("sam-2021-config", name, "stock") for name in ("model.cfg", "dev.cfg"))
    assert old == plain == new
    assert mentions(old.assumptions, "hockeyStickCurve is not used")
    assert old.warnings == plain.warnings


def test_text_after_a_name_is_skipped(read):
    plain = case("sam-2021-config", "plain.cfg", "stock")
    assert case("sam-comment-after-name", data="stock").settings == plain.settings
    assert read("$corFlag 0 or 1\n2\n$fbarRange 2 4", corFlag=None, fbarRange=None) == read()


@pytest.mark.parametrize(
    "name", ["keyLogFsta", "keyLogFpar", "keyVarF", "keyVarLogN", "keyVarObs", "keyBiomassTreat"]
)
def test_a_missing_field_takes_sams_default(read, name):
    stock = read(**{name: None})
    assert stock == read()
    assert mentions(stock.warnings, name, "default") == (name != "keyBiomassTreat")


def test_the_default_ages_of_mean_f(read):
    # Log catches are much alike over ages, so the weights 0.3, 0.8, 1.5 and 2.5 set the quartiles.
    assert list(read(fbarRange=None).settings["model"]["fbar"]) == [3, 4]


def test_a_field_that_is_given_twice_takes_the_default_as_in_sam(read):
    stock = read("$corFlag\n1", corFlag="0")
    assert stock == read()
    assert mentions(stock.warnings, "corFlag is not used", "lines")


def test_keys_that_sam_ignores_add_no_parameter(read):
    stock = case("sam-idle-keys")
    assert not [name for name in build_model(stock).priors if "power" in name]
    assert mentions(stock.assumptions, "keyQpow for Autumn is not used")
    assert mentions(stock.assumptions, "predVarObsLink for Autumn is not used")
    of_ssb = read(keyQpow=f"{BLANK}\n{BLANK}\n0 -1 -1 -1")
    assert "catchability_power[Autumn]" in build_model(of_ssb).priors


def test_weights_displace_the_link_of_variance_to_size(tmp_path):
    shutil.copytree(CASES / "sam-idle-keys", tmp_path, dirs_exist_ok=True)
    config = tmp_path / "model.cfg"
    config.write_text(
        config.read_text().replace(f"Link\n{BLANK}\n{BLANK}", f"Link\n{BLANK}\n0 0 0 0")
    )
    assert (
        "sd_by_size" in load_stock(tmp_path, config=config).settings["model"]["indices"]["Spring"]
    )
    (tmp_path / "stock.toml").write_text("[indices.Spring]\nweighting = 2.0")
    model = load_stock(tmp_path, config=config).settings["model"]
    assert "sd_by_size" not in model["indices"]["Spring"]


def test_autocorrelated_recruitment(read):
    model = read(stockRecruitmentModelCode="2", recruitmentAutocorrelation="1").settings["model"]
    assert (model["recruitment"], model["recruitment_ar1"]) == ("beverton-holt", True)


def test_breaks_in_recruitment_matter_only_to_their_code(read):
    assert mentions(read(constRecBreaks="2005").assumptions, "constRecBreaks is not used")
    with pytest.raises(InputError, match="constRecBreaks"):
        read(constRecBreaks="2005", stockRecruitmentModelCode="3")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("recruitmentAutocorrelation", "2"),
        ("keyLogFmu", f"0 0 0 0\n{BLANK}\n{BLANK}"),
        ("isFishingSeason", "1 0"),
        ("keyVarObs", "0 0 0\n1 1 1\n2 -1 -1\n0\n1\n-1"),
    ],
)
def test_refused_by_name(read, name, rows):
    with pytest.raises(InputError, match=rf"line \d+.*{name}"):
        read(**{name: rows})


def test_a_configuration_replaces_the_whole_model(tmp_path):
    shutil.copytree(CASES / "sam-leftover-setting", tmp_path, dirs_exist_ok=True)
    config = tmp_path / "stock.toml"
    config.write_text(config.read_text().replace("[model]", "[model]\nm_trend = true"))
    stock = load_stock(tmp_path, config=tmp_path / "second.cfg")
    config.unlink()
    assert stock.settings == load_stock(tmp_path, config=tmp_path / "second.cfg").settings
    model = build_model(stock).settings
    assert (model.survival_sd_groups, model.m_trend) == ((), False)
    assert (model.survival_year_effect, model.vague_scale) == (False, True)
    assert mentions(stock.assumptions, "model.survival_sd_groups is not used")


def test_the_survey_of_each_row_is_told():
    assert mentions(case("sam-survey-order").warnings, "2 autumn, 3 spring", "index_order")
    assert mentions(case("sam-idle-keys").assumptions, "1 catch, 2 Spring, 3 Autumn")


def test_the_order_of_the_surveys_can_be_set(tmp_path):
    shutil.copytree(CASES / "sam-survey-order", tmp_path, dirs_exist_ok=True)
    (tmp_path / "stock.toml").write_text('index_order = ["spring", "autumn"]')
    stock = load_stock(tmp_path, config=tmp_path / "model.cfg")
    groups = {k: list(v["catchability"]) for k, v in stock.settings["model"]["indices"].items()}
    assert groups == {"spring": ["1", "2", "3", "4"], "autumn": ["1-4"]}
    assert mentions(stock.assumptions, "2 spring, 3 autumn")
    assert not stock.warnings


# The same, with every kind of key in use.
RICH = {
    "keyQpow": f"{BLANK}\n0 -1 -1 -1\n1 -1 -1 -1",
    "keyVarF": f"0 1 1 1\n{BLANK}\n{BLANK}",
    "obsCorStruct": '"ID" "AR" "ID"',
    "keyCorObs": "NA NA NA\n0 1 1\n-1 -1 -1",
    "stockRecruitmentModelCode": "1",
    "noScaledYears": "2",
    "keyScaledYears": "2005 2007",
    "keyParScaledYA": "0 0 0 0\n1 1 -1 -1",
    "predVarObsLink": f"0 0 0 0\n{BLANK}\nNA NA NA NA",
}


def meaning(name, rows):
    """A field's values. Keys mean only which cells share a parameter, and NA means -1."""
    values = rows.replace("NA", "-1").split()
    is_key = name.startswith("key") and name not in ("keyScaledYears", "keyBiomassTreat")
    return {
        at: values.index(one) if is_key else one for at, one in enumerate(values) if one != "-1"
    }


@pytest.mark.parametrize("count", [50, study(900)])
def test_any_change_reaches_the_model_or_is_named_or_refused(read, count):
    rng, before, fates = np.random.default_rng(count), read(**RICH), set()
    fields = DEFAULTS | RICH
    for name in np.resize(rng.permutation(list(fields)), count).tolist():
        rows = [line.split() or [""] for line in fields[name].split("\n")]
        row = rows[rng.integers(len(rows))]
        column = rng.integers(len(row))
        options = ['"ID"', '"AR"', '"US"', '"ALN"'] if '"' in row[column] else list("012359")
        options += ["-1"] * name.startswith("key") + ["2009"] * ("Years" in name)
        row[column] = rng.choice([one for one in options if one != row[column]])
        changed = "\n".join(map(" ".join, rows))
        try:
            stock = read(**RICH | {name: changed})
        except InputError as error:
            assert error.line is not None
            fates.add("refused")
            continue
        if stock != before:
            fates.add("changed")
        elif meaning(name, changed) != meaning(name, fields[name]):
            assert name in [one.item.split()[0] for one in stock.not_used if one.item], (
                name,
                changed,
            )
            fates.add("named")
    assert fates == {"refused", "changed", "named"}
