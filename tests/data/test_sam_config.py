"""A SAM configuration gives the settings that state its model, or is refused by field."""

import pytest

from skrei.data import InputError, load_stock
from skrei.models import build_model
from skrei.reports import write_config

from .stock_files import fleet, lowestoft, mentions, tuning, write

FIELDS = {
    "minAge": "1",
    "maxAge": "3",
    "maxAgePlusGroup": "1 0",
    "keyLogFsta": "0 1 1\n-1 -1 -1",
    "corFlag": "1",
    "keyLogFpar": "-1 -1 -1\n0 1 -1",
    "keyQpow": "-1 -1 -1\n0 -1 -1",
    "keyVarF": "0 1 1\n-1 -1 -1",
    "keyVarLogN": "0 1 2",
    "keyVarObs": "0 1 1\n2 1 -1",
    "obsCorStruct": '"US" "AR"',
    "keyCorObs": "NA NA\n0 -1",
    "stockRecruitmentModelCode": "1",
    "noScaledYears": "2",
    "keyScaledYears": "2002 2003",
    "keyParScaledYA": "0 0 0\n0 0 0",
    "fbarRange": "2 3",
    "obsLikelihoodFlag": '"LN" "LN"',
    "fracMixF": "0",
}


@pytest.fixture
def configured(tmp_path):
    """Write a stock and a configuration with some fields changed, and give both paths."""

    def make(**changed):
        same = lowestoft("0.2 0.5 1\n" * 3)
        files = {"cn.dat": lowestoft("9 8 7\n8 7 6\n7 6 5"), "survey.dat": tuning(fleet())}
        files |= dict.fromkeys(("sw.dat", "cw.dat", "mo.dat", "nm.dat"), same)
        text = "".join(f"${k}\n# A comment\n{v}\n\n" for k, v in (FIELDS | changed).items())
        return write(tmp_path / "data", files), write(tmp_path, {"model.cfg": text}) / "model.cfg"

    return make


def test_each_key_is_one_parameter(configured):
    folder, config = configured()
    model = build_model(load_stock(folder, config=config))
    assert {
        "f_sd[total age 1]",
        "f_sd[total ages 2-3]",
        "survival_sd[age 2]",
        "survival_sd[age 3]",
        "catch_sd[total age 1]",
        "observation_sd[catch 2-3]",
        "index_sd[Survey age 1]",
        "index_catchability[Survey age 1]",
        "index_catchability[Survey age 2]",
        "catchability_power[Survey age 1]",
        "catch_correlation[total 1 with 3]",
        "index_correlation[Survey]",
        "catch_scaling[2002-2003]",
    } < set(model.priors)
    assert sum("_sd[" in name for name in model.priors) == 7
    assert (model.settings.natural_mortality, model.settings.recruitment) == ("fixed", "ricker")
    assert not (model.settings.survival_year_effect or model.settings.recruitment_ar1)


def test_init_writes_the_same_model(configured):
    folder, config = configured()
    direct = build_model(load_stock(folder, config=config))
    assert "keyVarObs" in write_config(folder, config=config).read_text()
    stated = build_model(load_stock(folder))
    assert (stated.settings, stated.priors) == (direct.settings, direct.priors)
    assert not mentions(stated.stock.assumptions, "--config")


def test_a_configuration_beside_the_folder_is_pointed_to_and_not_applied(configured):
    stock = load_stock(configured()[0])
    assert mentions(stock.assumptions, "../model.cfg", "--config")
    assert not build_model(stock).settings.catches


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("obsLikelihoodFlag", '"ALN" "LN"'),
        ("fracMixF", "0.1"),
        ("corFlag", "4"),
        ("stockRecruitmentModelCode", "90"),
        ("keyVarLogN", "0 0 0"),
        ("keyLogFsta", "1 0 0\n-1 -1 -1"),
        ("keyLogFpar", "-1 -1 -1\n0 -1 -1"),
        ("keyVarObs", "0 0 0"),
        ("keyCorObs", "NA NA\nNA -1"),
        ("keyScaledYears", "1950 1951"),
        ("fbarRange", "2 9"),
        ("maxAge", "three"),
        ("aFieldOfTomorrow", "1"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(configured, name, value):
    folder, config = configured(**{name: value})
    with pytest.raises(InputError, match=rf"model\.cfg.*line \d+.*{name}"):
        load_stock(folder, config=config)
