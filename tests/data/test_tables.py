"""CSV files, workbooks and DataFrames, as analysts keep them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from skrei.data import InputError, load_stock, read_table

from .stock_files import CATCH, VALUES, assert_table, mentions, write

HEADER, BODY = CATCH.split("\n", 1)
SEMICOLONS = CATCH.replace(",", ";").replace(".", ",")
ACROSS = "age,2001,2002,2003\n1,1200.5,980,0\n2,15300,2100.75,14000\n3+,64.25,NA,0.125\n"
CELLS = [
    (row.split(",")[0], age, value)
    for row in BODY.split()
    for age, value in zip(["1", "2", "3+"], row.split(",")[1:], strict=True)
]
SAME = {
    "byte-order mark": CATCH.encode("utf-8-sig"),
    "UTF-16": CATCH.encode("utf-16"),
    "UTF-16 unmarked": CATCH.encode("utf-16-be"),
    "UTF-32": CATCH.encode("utf-32"),
    "code page": CATCH.replace("year", "År").encode("cp1252"),
    "CRLF": CATCH.replace("\n", "\r\n"),
    "CR": CATCH.replace("\n", "\r"),
    "DOS end": CATCH + "\x1a",
    "tabs": CATCH.replace(",", "\t"),
    "spaces": CATCH.replace(",", "   "),
    "padded": CATCH.replace(",", " , "),
    "semicolons": CATCH.replace(",", ";"),
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS,
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "thousands spaces": SEMICOLONS.replace("15300", "15 300").replace("1200", "1\u00a0200"),
    "tabs and thousands spaces": CATCH.replace(",", "\t").replace("000", " 000"),
    "thousands points": SEMICOLONS.replace("15300", "15.300").replace("1200", "1.200"),
    "thousands commas": CATCH.replace("15300", '"15,300"'),
    "exponent": CATCH.replace("14000", "1.4E+04"),
    "exponent in labels": CATCH.replace("2002", "2.002e+03").replace(",2,", ",2.000,"),
    "title": "Catch in numbers, by year\nUpdated,2024\n,,,\n\n" + CATCH,
    "two header rows": "Year,Age,,\n,1,2,3+\n" + BODY,
    "units row": f"{HEADER}\n,'000,'000,'000\n{BODY}",
    "empty rows": CATCH.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{row},,\n" for row in CATCH.split()),
    "footers": CATCH + "Total,2180.5,31400.75,64.375\nSource: ICES, 2018\n2003 is provisional\n",
    "comments": "# 1,2,3\n" + CATCH.replace("\n2002", "\n# 2002,1,1,1\n2002"),
    "repeated header": CATCH.replace("\n2003", f"\n{HEADER}\n2003"),
    "upper case": CATCH.upper(),
    "Age 3": "Year,Age 1,Age 2,Age 3+\n" + BODY,
    "Age 3 between spaces": "Year Age 1 Age 2 Age 3+\n" + BODY.replace(",", " "),
    "comment after a row": CATCH.replace("0.125", "0.125 # revised, twice"),
    "mean of years": CATCH + "Mean 2001-2003,1,2,3\n",
    "a3": "year,a1,a2,a3+\n" + BODY,
    "+gp": "year,1,2,+gp\n" + BODY,
    "no corner": ",1,2,3+\n" + BODY,
    "R matrix": '"1" "2" "3+"\n' + BODY.replace(",", " "),
    "row numbers": f",{HEADER}\n" + "".join(f"{i},{row}\n" for i, row in enumerate(BODY.split())),
    "total and notes": f"{HEADER},Total,Notes\n" + BODY.replace("\n", ",9,checked\n"),
    "years across": ACROSS,
    "years across, titled": "Catch\n" + ACROSS.replace("age", "Year") + "Total,1,2,3\nBy: A,2004\n",
    "unsorted years": "\n".join([HEADER, *reversed(BODY.split())]),
    "long": "year,age,value\n" + "".join(f"{y},{a},{v}\n" for y, a, v in reversed(CELLS)),
    "long from FLR": "age,year,unit,iter,data\n"
    + "".join(f"{a},{y},unique,1,{v}\n" for y, a, v in CELLS if v != "NA"),
    **{f"missing as {m!r}": CATCH.replace("NA", m) for m in ["", "-", "-1", "na", "#N/A", "-999"]},
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_table_as_from_a_clean_file(load, content):
    stock = load({"catch_numbers.csv": content})
    assert_table(stock.catch_numbers, VALUES)
    assert stock.plus_group


REFUSED = {
    "typing slip": (CATCH.replace("980", "98O"), "line 3", "'98O' is not a number"),
    "slip, years across": (ACROSS.replace("14000", "14ooo"), "line 3", "not a number"),
    "duplicate year": (CATCH.replace("2003", "2001"), "line 4", "2001 occurs twice"),
    "duplicate age": (CATCH.replace(",2,", ",Age 1,"), "line", "twice"),
    "mistyped year": (CATCH.replace("2003", "20033"), "line 4", "20033"),
    "mangled last year": (CATCH.replace("2003", "2OO3"), "line 4", "not a year"),
    "no year": (CATCH.replace("2002", ""), "line 3", "not a year"),
    "cell dropped": (CATCH.replace("980,", ""), "line 3", "has 3 cells"),
    "cell added": (CATCH.replace("980", "9,80").replace("NA", "7"), "line 3", "has 5 cells"),
    "other delimiter": (CATCH + "2004;1;2;3\n", "line 5", "not a year"),
    "negative": (CATCH.replace("980", "-980"), "line 3", "negative"),
    "infinite": (CATCH.replace("980", "1e999"), "line 3", "too large"),
    "two decimal marks": (SEMICOLONS.replace("0,125", "0.125"), "line 4", "decimal mark"),
    "ambiguous comma": ("year;1\n2001;1,234\n2002;987\n", "line 2", "ambiguous"),
    "ambiguous point": ("year\t1\n2001\t1.234\n2002\t987\n", "line 2", "ambiguous"),
    "open quote": (CATCH.replace("980", '"980'), "line 3", "quotation mark"),
    "early plus group": (CATCH.replace(",2,", ",2+,"), "line", "plus group"),
    "not an age": (CATCH.replace(",2,", ",2-3,"), "line 1", "not an age"),
    "age left out": (CATCH.replace("3+", "4+"), "", "leaves out age 3"),
    "two series": ("year,fleet,1\n2001,a,5\n2002,b,6\n", "line 1", "several series"),
    "too wide": (CATCH + "1," * 1001, "line 5", "limit"),
    "no header": (BODY, "line 1", "header"),
    "header only": (HEADER, "line 1", "header"),
    "empty": ("", "", "empty"),
    "binary": (b"PK\x03\x04\x00\x01" + bytes(range(1, 200)), "", "not a text file"),
}


@pytest.mark.parametrize(("content", "line", "cause"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_file_line_and_cause(refusal, content, line, cause):
    message = refusal({"catch_numbers.csv": content})
    assert "catch_numbers.csv" in message
    assert line in message
    assert cause in message


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_settings_resolve_an_ambiguous_mark(load, mark, value):
    stock = load({"catch_numbers.csv": "year;1\n2001;1,234\n", "stock.toml": f'decimal = "{mark}"'})
    assert_table(stock.catch_numbers, [[value]])


def test_code_page_is_listed_and_can_be_set(load):
    files = {"landings.csv": "year,трал,ярус\n2001,1,2\n".encode("cp1251")}
    assert mentions(load(files).assumptions, "landings.csv", "Windows-1252")
    assert list(load(files | {"stock.toml": 'encoding = "cp1251"'}).fleets) == ["трал", "ярус"]


def test_what_is_left_out_is_listed(load):
    stock = load(
        {"catch_numbers.csv": SAME["total and notes"] + "Mean,1,1,1,1,\n", "maturty.csv": ""}
    )
    assert mentions(stock.assumptions, "'Total', 'Notes' is not used")
    assert mentions(stock.assumptions, "line 5")
    assert mentions(stock.warnings, "maturty.csv", "named maturity?")


@pytest.mark.parametrize(
    "content",
    [
        "year,Trawl,line\n2001,5,1\n2002,6,2\n",
        "year,Trawl,line,Total\n2001,5,1,6\n2002,6,2,8\n",
        "fleet,2001,2002\nTrawl,5,6\nline,1,2\n",
        "year,fleet,tonnes\n2001,Trawl,5\n2002,Trawl,6\n2001,line,1\n2002,line,2\n",
    ],
)
def test_tables_by_fleet(load, content):
    stock = load({"Landings.CSV": content, "effort.csv": "year,TRAWL\n2001,3\n"})
    assert stock.landings.to_dict("list") == {"TRAWL": [5, 6], "line": [1, 2]}
    assert list(stock.fleets) == ["TRAWL", "line"]


def test_catch_by_fleet_is_summed(load):
    stock = load(
        {
            "catch_numbers_trawl.csv": "year,1,2,3+\n2001,1,2,3\n2002,4,5,6\n",
            "catch_numbers_nets.csv": "year,2,3+\n2001,10,20\n2002,NA,30\n",
        }
    )
    assert_table(stock.catch_numbers, [[1, 12, 23], [4, np.nan, 36]])
    assert stock.fleets["nets"].ages == (2, 3)


def test_spare_files_are_warned_of(load):
    stock = load({"cod.csv": CATCH, "maturity.txt": "1,2,3\n0,1,1"})
    assert mentions(stock.warnings, "maturity.txt is not read")
    stock = load({"catch_numbers.csv": CATCH, "catch_numbers_old.csv": CATCH})
    assert mentions(stock.warnings, "one fleet 'old'")


def test_covariates_keep_minus_one(load):
    stock = load({"catch_numbers.csv": CATCH, "covariates.csv": "year,NAO\n2001,-1\n2002,-0.5\n"})
    assert stock.covariates["NAO"].tolist() == [-1, -0.5]


@pytest.mark.parametrize("content", ["age,value\n1,0\n2,50%\n3+,1\n", "1,2,3+\n0,0.5,1\n"])
def test_biology_without_years_holds_in_every_year(load, content):
    stock = load({"catch_numbers.csv": CATCH, "maturity.csv": content})
    assert_table(stock.maturity, [[0, 0.5, 1]] * 3)


def test_single_table_is_a_production_stock(tmp_path):
    text = "Year,Catch (t),CPUE,CPUE cv,Effort\n2001,10,2.5,0.1,4\n2002,12,NA,0.1,6\n"
    stock = load_stock(write(tmp_path, {"hake.csv": text}) / "hake.csv")
    assert (stock.name, stock.ages) == ("hake", ())
    assert stock.landings.to_dict("list") == {"total": [10, 12]}
    assert stock.effort.to_dict("list") == {"total": [4, 6]}
    (index,) = stock.indices
    assert (index.name, index.kind, index.timing) == ("CPUE", "exploitable_biomass", 0.5)
    np.testing.assert_array_equal(index.values["index"], [2.5, np.nan])
    np.testing.assert_allclose(index.log_sd.iloc[0], np.sqrt(np.log(1.01)))


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook(tmp_path):
    catch = [["Catch"], [], ["Year", 1, 2, "3+"], [2001, *VALUES[0]], [2002, 980, "2100,75"]]
    catch.append(["2003", *VALUES[2]])
    sheets = {"Catch numbers": catch, "index_Q1": [["year", 1], [2002, 7]], "Notes": [["hello"]]}
    stock = load_stock(workbook(tmp_path / "cod.xlsx", sheets))
    assert_table(stock.catch_numbers, VALUES)
    assert [(index.name, index.ages) for index in stock.indices] == [("Q1", (1,))]
    assert mentions(stock.warnings, "'Notes' is not read")
    assert load_stock(tmp_path).catch_numbers.equals(stock.catch_numbers)


def test_workbook_with_one_table_under_any_name(tmp_path):
    sheets = {"Read me": [["From", 2004]], "Ark1": [["year", "catch", "effort"], [2001, 5, 2]]}
    assert load_stock(workbook(tmp_path / "a.xlsx", sheets)).effort.loc[2001, "total"] == 2


def test_formula_without_a_result_is_not_taken_as_missing(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"catch_numbers": [["year", 1, 2], [2001, 5, "=B2*2"]]})
    with pytest.raises(InputError, match=r"sheet 'catch_numbers', line 2: '=B2\*2'"):
        load_stock(path)


def test_truncated_workbook(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"catch_numbers": [["year", 1], [2001, 5]]})
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="not a readable"):
        load_stock(path)


WIDE = pd.DataFrame(VALUES, [2001, 2002, 2003], ["1", "2", "3+"])
NAMED = WIDE.rename_axis(index="year", columns="age")


@pytest.mark.parametrize(
    "frame",
    [WIDE, WIDE.T, NAMED.reset_index(), NAMED.reset_index().iloc[::-1], NAMED.stack()],
    ids=["wide", "across", "year column", "reversed", "long"],
)
def test_dataframes(frame):
    assert_table(load_stock({"catch_numbers": frame}).catch_numbers, VALUES)


def test_misspelt_dataframe_name():
    with pytest.raises(InputError, match="Did you mean 'catch_numbers'"):
        load_stock({"cach_numbers": WIDE})


@pytest.mark.parametrize(
    "content",
    [
        "age,number\n3,4.5\n4,1200\n5,\n",
        "Herring, 1969\n\nAge;Number\n3;4,5\n4;1 200\n5;NA\nTotal;1204,5\n".encode("utf-16"),
        "Sample:,north\nAGE,NUMBER\n(years),(fish)\n3,4.5\n4,1200\n5,-\nSource: a survey\n",
        "Herring,North Sea\nage,number\n3,4.5\n4,1200\n5,\n",
        ",age,number\n0,3,4.5\n1,4,1200\n2,5,\n",
    ],
)
def test_plain_table(tmp_path, content):
    frame = read_table(write(tmp_path, {"ages.csv": content}) / "ages.csv")
    assert list(frame) == ["age", "number"]
    np.testing.assert_array_equal(frame, [[3, 4.5], [4, 1200], [5, np.nan]])


def test_plain_table_keeps_labels_and_refuses_slips(tmp_path):
    write(
        tmp_path,
        {"a.csv": "age,n\n3,1\n4+,2\n", "b.csv": "age,n\n3,1\n4,2O\n", "c.csv": "3,1\n4,2"},
    )
    assert read_table(tmp_path / "a.csv")["age"].tolist() == ["3", "4+"]
    with pytest.raises(InputError, match="line 3: '2O' is not a number"):
        read_table(tmp_path / "b.csv")
    with pytest.raises(InputError, match="header"):
        read_table(tmp_path / "c.csv")
