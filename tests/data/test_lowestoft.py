"""The Lowestoft grammar."""

import numpy as np
import pytest

from skrei.data import InputError, load_stock

from .stock_files import (
    ROWS,
    VALUES,
    assert_table,
    fleet,
    lowestoft,
    mentions,
    tuning,
    write,
)

CN = lowestoft()
SURVEY = [[10, 20], [11, 21], [12, 22]]
SAME = {
    "Latin-1 and CRLF": CN.replace("A title", "Røst").replace("\n", "\t\r\n").encode("latin-1"),
    "UTF-16": CN.encode("utf-16"),
    "blank title": CN.replace("A title", ""),
    "numeric title": CN.replace("A title", "2004 2"),
    "two titles": "Cod\n" + CN,
    "blank lines and comments": CN.replace("\n", "\n\n# 1 2 3\n"),
    "text after numbers": lowestoft(code="2 codes", years="2001 2003 years", layout="1 # by row"),
    "comment on one row": CN.replace("-1", "-1 revised 2004"),
    "footer": CN + "Checked in 2004\n",
    "surplus columns": lowestoft(ROWS.replace("\n", " 9 9\n") + " 9 9"),
    "years in the rows": lowestoft(
        "\n".join(f"{2001 + i} {r}" for i, r in enumerate(ROWS.split("\n")))
    ),
    "NA": CN.replace("-1", "NA"),
    "negative": CN.replace("-1", "-0.5"),
    "commas": CN.replace(" ", ",").replace("-1", ""),
    "semicolons": CN.replace(" ", ";").replace(".", ","),
    "decimal commas": CN.replace(".", ","),
    "thousands spaces": CN.replace(" ", "\t").replace("15300", "15 300"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_table_as_from_a_clean_file(load, content):
    stock = load({"cn.dat": content})
    assert_table(stock.catch_numbers, VALUES)
    assert stock.plus_group


@pytest.mark.parametrize(
    ("layout", "rows", "expected"),
    [
        (2, "0.5 0.3 0.2", [[0.5, 0.3, 0.2]] * 3),
        (3, "0.25", [[0.25] * 3] * 3),
        (5, "0.1\n0.2\n0.3", [[0.1] * 3, [0.2] * 3, [0.3] * 3]),
    ],
)
def test_layouts(load, layout, rows, expected):
    stock = load({"cn.dat": CN, "nm.dat": lowestoft(rows, layout=layout)})
    assert_table(stock.natural_mortality, expected)


@pytest.mark.parametrize(
    "names",
    [
        ("CODCN.DAT", "CODMO.DAT", "CODTUN.DAT"),
        ("her_canum.txt", "her_matprop.txt", "fleet.txt"),
        ("cod.cn", "cod.mo", "cod.tun"),
    ],
)
def test_files_by_name_whatever_their_type_codes(load, names):
    contents = lowestoft(code=6), lowestoft("0 0.5 1", layout=2), tuning(fleet())
    stock = load({**dict(zip(names, contents, strict=True)), "demo.txt": "How to run this"})
    assert_table(stock.catch_numbers, VALUES)
    assert_table(stock.maturity, [[0, 0.5, 1]] * 3)
    assert_table(stock.indices[0].values, SURVEY)


def test_two_files_for_one_table(refusal):
    assert "and so does" in refusal({"codcn.dat": CN, "hadcn.dat": CN})


def indexed(folder, contents):
    files = {f"file{i}.dat": content for i, content in enumerate(contents)}
    listing = "Cod\n1\n" + "".join(f"C:\\VPA\\{name.upper()}\n" for name in files)
    return write(folder, {**files, "index.txt": listing}) / "index.txt"


def constant(value, code):
    return lowestoft(str(value), code, layout=3)


def test_index_file_gives_roles_by_type_code(tmp_path):
    landings = lowestoft("7\n8\n9", 1, layout=5)
    parts = [constant(code / 10, code) for code in (8, 7, 6, 5, 4, 3, 9)]
    path = indexed(tmp_path, [*parts, CN, landings, tuning(fleet())])
    stock = load_stock(path)
    assert_table(stock.catch_numbers, VALUES)
    roles = (
        "catch_weights stock_weights natural_mortality maturity f_before_spawning m_before_spawning"
    )
    assert [stock.at_age(role)[0, 0] for role in roles.split()] == [0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert stock.landings["total"].tolist() == [7, 8, 9]
    assert_table(stock.indices[0].values, SURVEY)
    assert mentions(stock.assumptions, "type code 9")
    assert load_stock(tmp_path).replace(name="index") == stock


@pytest.mark.parametrize("codes", [(2, 22), (2, 25), (22, 25), (2, 22, 25)])
def test_index_file_with_discards(tmp_path, codes):
    numbers = {2: 30, 22: 10, 25: 40}
    parts = [constant(numbers[code], code) for code in codes]
    stock = load_stock(indexed(tmp_path, [*parts, constant(2, 3), constant(1, 23)]))
    assert_table(stock.catch_numbers, np.full((3, 3), 40))
    assert_table(stock.landed_fraction, np.full((3, 3), 0.75))
    np.testing.assert_allclose(stock.at_age("catch_weights"), (30 * 2 + 10 * 1) / 40)


def test_index_file_lists_an_absent_file(tmp_path):
    path = indexed(tmp_path, [CN, constant(1, 3), constant(1, 4)])
    (tmp_path / "file1.dat").unlink()
    assert mentions(load_stock(path).warnings, "FILE1", "no such file")
    path.write_text(path.read_text().replace("FILE1", "CODCW"))
    with pytest.raises(InputError, match=r"index\.txt, line 4: .*CODCW"):
        load_stock(path)


def test_index_is_value_over_effort(load):
    rows = "2 10 20 a comment\n0 1 1\nNA 1 1\n-1 1 1\n4 -1 8"
    survey = tuning(fleet(rows=rows, years="1999 2003")).replace("101", "666")
    (index,) = load({"cn.dat": CN, "survey.dat": survey}).indices
    assert_table(index.values, [[5, 10], *[[np.nan] * 2] * 3, [np.nan, 2]], first_year=1999)
    assert (index.timing, index.plus_group) == (0.375, False)


@pytest.mark.parametrize("name", ["2nd quarter", "1990", "1990 survey", "4 7 ages", "#1", "Q1; Q3"])
def test_fleet_names(load, name):
    survey = tuning(fleet(name), "\n# revised\n" + fleet(f"{name} b"))
    stock = load({"cn.dat": CN, "survey.dat": survey})
    assert [index.name for index in stock.indices] == [name, f"{name} b"]
    assert_table(stock.indices[1].values, SURVEY)


def test_survey_that_ends_at_the_plus_group(load):
    assert load({"cn.dat": CN, "survey.dat": tuning(fleet(ages="2 3"))}).indices[0].plus_group


def test_surplus_rows_and_absent_fleets_are_warned_of(load):
    survey = tuning(fleet(years="2001 2002"), fleet("B")).replace("102", "103")
    stock = load({"cn.dat": CN + "1 2 3\n", "survey.dat": survey})
    assert [index.name for index in stock.indices] == ["Survey", "B"]
    assert mentions(stock.warnings, "cn.dat", "line 9")
    assert mentions(stock.warnings, "survey.dat", "line 9")
    assert mentions(stock.warnings, "announces 3 fleets")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("cn.dat", CN.replace("980 ", ""), "line 7: should be row 2"),
        ("cn.dat", CN.replace("2100.75", "21OO"), "line 7: '21OO' is not a number"),
        ("cn.dat", lowestoft(layout=4), "line 5: 4 is not a layout code"),
        ("cn.dat", lowestoft(years="2003 2001"), "line 3"),
        ("cn.dat", lowestoft(ages="1 1000000"), "line 4"),
        ("survey.dat", tuning(fleet(years="2001 2004"), fleet("2nd")), "line 10: should be row 4"),
        ("survey.dat", tuning(fleet()).replace("0.25 0.5", "3 6"), "line 5"),
        ("survey.dat", tuning(fleet(), "B\n2001 2003\n"), "ends"),
        ("survey.dat", tuning(), "no fleet"),
    ],
)
def test_refusals(refusal, name, content, expected):
    message = refusal({"cn.dat": CN, name: content})
    assert name in message
    assert expected in message
