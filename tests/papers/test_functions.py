"""The classical methods as a Python user calls them. test_commands.py checks each one's figures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from papers import simulated
from pytest import approx
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError, load_stock, published_table
from skrei.inference import classical
from skrei.inference.classical import Uncertain

COD = {"natural_mortality": 0.175, "k": 0.1, "l_infinity": 137.5, "f": 0.4375, "l50": 44}
AGES = {"from_age": 5, "split_age": 9}
VPA = {"stock": "arctic-cod", "terminal_f": 0.8}
HERRING = {"table": "herring-ages", "from_age": 7, "split_age": 10}
EFFORT = {"stock": "arctic-cod", "ages": (6, 7), "fleet": "feeding"}


def test_a_vpa_of_a_stock_in_memory_recovers_it():
    f = np.tile([0.1, 0.4, 0.5, 0.5], (6, 1))
    numbers, catch = simulated.stock(f, 0.2, np.full(6, 1e3), [0, 500, 300, 200], True)
    table = pd.DataFrame(catch, pd.RangeIndex(2000, 2006, name="year"), [1, 2, 3, "4+"])
    found = classical.virtual_population_analysis(
        load_stock({"catch_numbers": table}),
        terminal_f=0.5,
        natural_mortality=0.2,
        selection=np.array([0.2, 0.8]),
        fbar_ages=(1, 2),
        years=(2001, 2005),
    )
    assert_allclose(found["numbers"].set_index("year"), numbers[1:])
    assert_allclose(found["summary"]["fbar"], 0.25)


def test_a_function_gives_its_commands_tables(tmp_path):
    command = "vpa arctic-cod --terminal-f 0.8+-0.1 --m 0.2+-0.03 --fbar 6-9 --years 1950-1960"
    CliRunner().invoke(app, [*command.split(), "--seed", "4", "--out", str(tmp_path)])
    found = classical.virtual_population_analysis(
        "arctic-cod",
        terminal_f=Uncertain(0.8, 0.1),
        natural_mortality=Uncertain(0.2, 0.03),
        fbar_ages=(6, 9),
        years=(1950, 1960),
        seed=4,
    )
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(found)
    for name, table in found.items():
        assert_frame_equal(table, pd.read_csv(tmp_path / f"{name}.csv"))


def test_inputs_are_drawn_in_a_fixed_order_so_that_a_seed_keeps_its_figures():
    rng = np.random.default_rng(5)
    rate = classical.draw(0.2, 0.02, support="fraction", size=1000, seed=rng)
    caught = classical.draw(0.6, 0.1, support="fraction", size=1000, seed=rng)
    found = classical.discard_gain(
        exploitation=Uncertain(0.6, 0.1), discard_rate=Uncertain(0.2, 0.02), seed=5
    )
    assert found["change_pct"] == approx({"long_term": 15})
    assert found["change_pct_posterior"].loc[0, ["median", "low", "high"]].tolist() == approx(
        classical.interval(100 * caught * rate / (1 - rate))
    )


def test_a_table_is_a_name_a_path_or_a_dataframe_that_is_left_as_it_was(tmp_path):
    table = published_table("mackerel-age-groups")
    table.to_csv(tmp_path / "ages.csv", index=False)
    shuffled = table.rename(columns=str.upper).iloc[[2, 0, 1]]
    before = shuffled.copy()
    for source in ("mackerel-age-groups", tmp_path / "ages.csv", table.set_index("year"), shuffled):
        found = classical.catch_curve(source, **AGES)["by_year"].set_index("year").sort_index()
        assert found["power_series"].tolist() == approx([0.792, 0.759, 0.787], abs=0.001)
    assert_frame_equal(shuffled, before)
    assert not shuffled.attrs


def test_what_was_left_out_of_a_file_is_a_warning(tmp_path):
    (tmp_path / "ages.csv").write_text("age,number\n1,60\n2,30\n3,10\nTotal,100\n")
    with pytest.warns(UserWarning, match="line 5 is not used: it is taken as a note or a total"):
        found = classical.catch_curve(tmp_path / "ages.csv", from_age=1, split_age=2)
    assert found["survival"]["heincke"] == approx(0.4)


def test_the_cpue_ratio_recovers_the_f_of_a_simulated_fishery():
    effort = np.linspace(100, 700, 20) * np.random.default_rng(1).lognormal(0, 0.2, 20)
    numbers, _ = simulated.stock(np.outer(1e-3 * effort, np.ones(5)), 0.2, np.arange(1, 21), 1)
    met = np.convolve(effort, np.full(4, 0.25), "valid")[:-1]
    table = pd.DataFrame({"young": 3 * numbers[:-4, 0], "old": 50 * numbers[4:, 4], "effort": met})
    found = classical.mortality_from_cpue_ratio(
        table, years_apart=4, effort=500, total_mortality=0.7
    )
    assert found["mortality"] == approx({"f": 0.5, "m": 0.2})


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        ("yield_per_recruit", COD | {"f": (0.4, 0.1)}, r"`f` is \(0.4, 0.1\).*Uncertain"),
        ("yield_per_recruit", COD | {"k": None}, "`k` is None"),
        ("yield_per_recruit", COD | {"l50": Uncertain(44, -1)}, "`l50`: the sd cannot be negative"),
        ("yield_per_recruit", COD | {"natural_mortality": 1e300}, "too large or too small"),
        ("yield_per_recruit", COD | {"seed": -1}, "`seed` is -1"),
        ("mesh_selection", {"twine": "nylon"}, "either `mesh_size` or `l50`"),
        ("virtual_population_analysis", VPA | {"fbar_ages": (1, 40)}, "`fbar_ages` is 1-40"),
        ("virtual_population_analysis", VPA | {"fbar_ages": (9, 6)}, "not a range"),
        ("virtual_population_analysis", VPA | {"years": "1950-1960"}, "`years`.*not a range"),
        ("virtual_population_analysis", VPA | {"selection": 0.5}, "`selection` is 0.5"),
        ("virtual_population_analysis", VPA | {"selection": [1] * 14}, "up to 13 numbers"),
        ("virtual_population_analysis", VPA | {"cv": -0.1}, "`cv` must be"),
        ("natural_mortality_from_effort", EFFORT | {"fleet": None}, "`fleet` must choose"),
        ("natural_mortality_from_effort", EFFORT | {"ages": 6}, "`ages` is 6"),
        ("catch_curve", HERRING | {"from_age": 7.5}, "`from_age` is 7.5"),
        ("catch_curve", HERRING | {"last_age": 10**9}, "`last_age`.*above 999"),
        ("catch_curve", HERRING | {"posterior": True}, "needs `sample_size`"),
        ("catch_curve", HERRING | {"table": [9, 5, 1]}, "`table` is a list"),
    ],
)
def test_a_bad_argument_is_named_as_in_python(function, arguments, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        getattr(classical, function)(**arguments)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.DataFrame(), "is empty"),
        (pd.DataFrame({"age": [5, 6], "n": [9, None]}), "line 3: column 'n' has no number"),
        (pd.DataFrame({"Age": [5], "age": [6]}), "two columns are named 'age'"),
        (pd.DataFrame({5: [9, 8], 6: [4, 3]}, [1990, 1991]), "Name the index"),
    ],
)
def test_a_bad_dataframe_is_refused(table, cause):
    with pytest.raises(InputError, match=f"DataFrame 'table'.*{cause}"):
        classical.catch_curve(table, **AGES)


def test_a_config_is_not_ignored_for_a_stock_that_is_already_read():
    with pytest.raises(InputError, match="`config` cannot be applied"):
        classical.virtual_population_analysis(
            load_stock("arctic-cod"), terminal_f=0.8, config="stock.toml"
        )
