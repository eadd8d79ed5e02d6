"""The table of hauls, and what is refused before any sampling."""

import pandas as pd
import pytest

from skrei.data import InputError, read_hauls
from skrei.inference import fit_selectivity
from skrei.inference._trials._review import catch_warnings

TABLE = pd.DataFrame(
    {
        "haul": [1, 1, 1, 2, 2, 2],
        "length": [20, 30, 40] * 2,
        "n_test": [1, 10, 30, 0, 12, 25],
        "n_other": [20, 9, 1, 15, 14, 2],
        "q_test": 1.0,
        "q_other": [0.5] * 3 + [0.25] * 3,
        "catch_weight": [300] * 3 + [500] * 3,
    }
)


def changed(column, row, value):
    table = TABLE.astype(object)
    table.loc[row, column] = value
    return table


def test_own_headings_raising_factors_and_decimal_commas(tmp_path):
    lines = ["Trial of May", "Tow;Lgth (mm);Codend;Cover;rf", "a;20,5;1;20;2,5", "a;21,5;0;0;"]
    (tmp_path / "may.csv").write_text("\n".join([*lines, "a;30,5;7;3;2,5"]))
    columns = {"haul": "tow", "length": "Lgth (mm)", "raising_other": "rf"}
    hauls = read_hauls(tmp_path / "may.csv", columns=columns)
    assert hauls.counts.to_numpy().tolist() == [
        ["a", 20.5, 1, 20, 1, 0.4],
        ["a", 30.5, 7, 3, 1, 0.4],
    ]
    assert (hauls.name, hauls.length_unit, hauls.mesh_sizes) == ("may", "mm", None)
    assert "Rows with no fish are left out: 1." in hauls.assumptions


def test_gears_may_number_their_hauls_alike_and_one_name_may_cover_two_meshes():
    table = pd.concat([TABLE.assign(gear="diamond", mesh_mm=mesh) for mesh in (120, 100)])
    hauls = read_hauls(table)
    assert hauls.mesh_sizes.to_dict() == {"diamond 100": 100, "diamond 120": 120}
    assert hauls.hauls["catch_weight"].tolist() == [300, 500, 300, 500]
    assert not hauls.warnings


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (changed("n_test", 1, -3), "line 3: n_test is -3"),
        (changed("n_other", 2, None), "line 4: n_other has no value"),
        (changed("n_other", 2, "many"), "line 4: 'many' is not a number"),
        (changed("n_other", 2, float("inf")), "line 4: n_other is inf"),
        (changed("q_other", 0, 4), "line 2: q_other is 4.*raising_other"),
        (changed("q_test", 5, 0), "line 7: q_test is 0"),
        (changed("length", 0, -20), "line 2: length is -20"),
        (changed("haul", 3, None), "line 5: haul has no value"),
        (TABLE.rename(columns={"length": "lgth"}), "no column for length.*--column length="),
        (TABLE.assign(raising_test=2), "both q_test and raising_test"),
        (TABLE.assign(gear="a", mesh_mm=[100, 101] * 3), "line 3: haul 1 has two mesh sizes"),
        (TABLE.assign(n_test=0, n_other=0), "has no fish"),
        (TABLE[:0], "no rows of data"),
        (TABLE.assign(n_other=0), "no fish in its cover"),
        (TABLE.assign(length=30), "one length"),
        (TABLE.assign(length=60 - TABLE["length"]), "swapped"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        fit_selectivity(table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"covariates": "catch_wieght"}, "Did you mean 'catch_weight'"),
        (changed("catch_weight", [3, 4, 5], None), {"covariates": "catch_weight"}, "haul 2 has no"),
        (TABLE.assign(gear=TABLE["haul"]), {"covariates": "catch_weight"}, "cannot be told"),
        (TABLE, {"by_mesh": True}, "needs the column mesh_mm"),
        (TABLE, {"curve": "probit"}, "'logistic' or 'richards'"),
        (TABLE, {"priors": {"split": 0.5}}, "unknown prior 'split'"),
        (TABLE, {"paired": True, "priors": {"split": 1.0}}, "leave its range"),
    ],
)
def test_a_model_that_the_table_cannot_bear_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        fit_selectivity(table, **options)


def test_what_looks_wrong_is_warned_of():
    def said(table, paired=False):
        hauls = read_hauls(table)
        return " ".join([*hauls.warnings, *catch_warnings(hauls, paired)])

    assert said(TABLE) == ""
    assert "do not overlap" in said(TABLE.assign(n_test=[0, 0, 9] * 2, n_other=[9, 9, 0] * 2))
    assert "fit the hauls as paired" in said(TABLE.assign(n_other=20))
    assert "do not fit the hauls as paired" in said(TABLE.assign(q_other=1), paired=True)
    assert "not whole numbers" in said(TABLE.assign(n_test=TABLE["n_test"] * 1.3))
    assert "name the column haul" in said(TABLE.drop(columns=["haul", "catch_weight"]))
    assert "not used: sex" in said(TABLE.assign(sex=["m", "f"] * 3))
