"""Change one value or option of a valid input: the model's data change, or check says why not."""

import io
import json
import random
import re
from collections import Counter

import openpyxl
import pytest
from scheduling import study

from skrei.data import InputError, load_stock
from skrei.data._parts._contents import BIOLOGY
from skrei.data._writing._summary import summarise

from .stock_files import mentions, write

YEARS, AGES = range(2001, 2005), range(1, 4)
# Each table's years and ages. Several have more than the model has a place for.
SHAPES = {
    "catch_numbers": (YEARS, AGES),
    "catch_weights": (range(2000, 2007), AGES),
    "stock_weights": (YEARS, range(1, 5)),
    "maturity": (YEARS, range(4)),
    "natural_mortality": (YEARS, AGES),
    "index_Q1": (range(2000, 2006), range(3)),
}
NAMES = {
    "catch_numbers": ("cn", 2, "catch.n"),
    "catch_weights": ("cw", 3, "catch.wt"),
    "stock_weights": ("sw", 4, "stock.wt"),
    "maturity": ("mo", 6, "mat"),
    "natural_mortality": ("nm", 5, "m"),
}
OPTIONS = "landings_scale = 2\nfirst_age = 1\n[indices.Q1]\ncv = 0.3\n[model]\nfbar = [1, 2]\n"
NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(?![\w.])")


def tables(rng):
    return {
        name: {year: {age: round(rng.uniform(0.1, 0.9), 3) for age in ages} for year in years}
        for name, (years, ages) in SHAPES.items()
    }


def line(*cells):
    return ",".join(map(str, cells))


def wide(given):
    files = {}
    for name, rows in given.items():
        header = line("year", *SHAPES[name][1], "Total")
        files[f"{name}.csv"] = "\n".join(
            [header, *(line(y, *r.values(), 9) for y, r in rows.items())]
        )
    return files | {"natage.csv": "year,1,2\n2001,5,6", "stock.toml": OPTIONS}


def long(given):
    files = {}
    for name, rows in given.items():
        cells = [line(y, a, v, y % 7 + a + 1) for y, row in rows.items() for a, v in row.items()]
        files[f"{name}.csv"] = "\n".join(["year,age,value,samples", *cells])
    return files | {"landings.csv": "year,landings,tac\n2001,5,7\n2002,6,8", "stock.toml": OPTIONS}


def lowestoft(given):
    def block(name, before=""):
        rows = [before + " ".join(map(str, row.values())) + " 7" for row in given[name].values()]
        return *(f"{labels[0]} {labels[-1]}" for labels in SHAPES[name]), "\n".join(rows)

    files = {
        f"{short}.dat": "title\n1 {}\n{}\n{}\n1\n{}\n".format(code, *block(name))
        for name, (short, code, _) in NAMES.items()
    }
    files["cn.dat"] += "#' @weight\n#' matrix(c(0.5, 2), 4, 3)\n#' @cor\n#' list(diag(3))\n"
    files["survey.dat"] = "title\n101\nQ1\n{}\n1 1 0.2 0.4\n{}\n{}\n".format(
        *block("index_Q1", "2 ")
    )
    return files | {"pf.dat": "title\n1 7\n2001 2004\n1 3\n3\n0.25\n", "stock.toml": OPTIONS}


def flr(given):
    def rows(slot, name, *after):
        cells = ((y, a, v) for y, row in given[name].items() for a, v in row.items())
        return [line(slot, a, y, "unique", "all", "unique", 1, v, *after) for y, a, v in cells]

    header = "slot,age,year,unit,season,area,iter,data"
    stock = [row for name, (*_, slot) in NAMES.items() for row in rows(slot, name)]
    index = [row for slot in ("index", "index.var") for row in rows(slot, "index_Q1", "Q1")]
    return {
        "stock.csv": "\n".join([header, *stock, *rows("harvest", "natural_mortality")]),
        "indices.csv": "\n".join([f"{header},cname", *index]),
        "stock.toml": OPTIONS,
    }


def workbook(files):
    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name in (name for name in files if name.endswith(".csv")):
        sheet = book.create_sheet(name.removesuffix(".csv"))
        for row in files[name].split("\n"):
            sheet.append([float(c) if NUMBER.fullmatch(c) else c for c in row.split(",")])
    book.save(saved)
    return {"stock.xlsx": saved.getvalue(), "stock.toml": files["stock.toml"]}


def fitted(stock):
    """What a model and its forecast take from a stock, which is less than the stock holds."""
    found = [stock.settings["model"], stock.plus_group, stock.assessment_years, stock.ages]
    frames = [stock.catch_numbers, stock.catch_weighting, stock.landings]
    frames += [stock.given_at_age(name) for name in BIOLOGY]
    for index in stock.indices:
        found.append(index.timing)
        own = (t for t in (index.values, index.log_sd) if t is not None)
        frames += [t.reindex(index=stock.assessment_years, columns=stock.ages) for t in own]
    return json.dumps([*found, *(None if t is None else t.to_numpy().tolist() for t in frames)])


def places(file, text, at):
    """The ways in which check may name the source and the item of the value at a position."""
    lines, row = text.split("\n"), text.count("\n", 0, at)
    before = text[text.rfind("\n", 0, at) + 1 : at]
    stem, cells = file.partition(".")[0], lines[row].split(",")
    table = next((n for n, (s, _, slot) in NAMES.items() if s == stem or slot == cells[0]), stem)
    table = "f_before_spawning" if stem == "pf" else table
    sources = [stem, "Q1" if table in ("index_Q1", "survey", "indices") else table]
    items = [rf"line {row + 1}\b"]
    if file == "stock.toml":
        return sources, [before.split()[0]]
    if file.endswith(".csv"):
        header = lines[0].split(",")
        column = header[before.count(",")]
        labels = dict(zip(header, cells, strict=True))
        items += [repr(column), rf"age {labels.get('age', column)}\b", labels["year"]]
        items += [rf"slot .*{labels['slot']}"] if "slot" in labels else []
    elif before.startswith("#'"):
        items.append(lines[row - 1][3:])
    elif row in ((3, 5) if stem == "survey" else (2, 3)):
        label = lines[row].split()[len(before.split())]
        items.append(label if len(label) == 4 else rf"age {label}\b")
    elif stem != "pf" and (first := 6 if stem == "survey" else 5) <= row:
        years, ages = SHAPES["index_Q1" if stem == "survey" else table]
        column = len(before.split()) - (stem == "survey")
        items.append(str(years[0] + row - first))
        items.append(rf"age {ages[column]}\b" if column < len(ages) else "each value after")
    return sources, items


def in_full(item):
    """With each age or year of a span, as in "age 4 age 5"."""

    def each(span):
        return " ".join(f"{span[1] or ''}{n}" for n in range(int(span[2]), int(span[3]) + 1))

    return re.sub(r"(age )?(\d+)-(\d+)", each, item)


def is_named(stock, sources, items):
    return any(
        any(source in one["source"] for source in sources)
        and (not one["item"] or any(re.search(item, in_full(one["item"])) for item in items))
        for one in summarise(stock)["not_used"]
    )


@pytest.mark.parametrize("changes", [25, study(500)])
@pytest.mark.parametrize("form", ["lowestoft", "wide", "long", "workbook", "flr"])
def test_any_change_reaches_the_model_or_is_named_or_refused(form, changes, tmp_path):
    rng = random.Random(changes)
    writers = {"lowestoft": lowestoft, "wide": wide, "long": long, "workbook": wide, "flr": flr}
    files = writers[form](tables(rng))

    def load(texts):
        folder = write(tmp_path, workbook(texts) if form == "workbook" else texts)
        return load_stock(folder / "stock.xlsx" if form == "workbook" else folder)

    original, outcomes = fitted(load(files)), []
    spots = [(file, found) for file, text in files.items() for found in NUMBER.finditer(text)]
    for file, found in rng.choices(spots, k=changes):
        old, text = float(found[0]), files[file]
        new = rng.choice([0, old * 0.9] if old % 1 else [old + 1, old - 1])
        text = f"{text[: found.start()]}{new:g}{text[found.end() :]}"
        try:
            stock = load(files | {file: text})
            is_changed = fitted(stock) != original
        except InputError:
            outcomes.append("refused")
            continue
        outcomes.append("changed" if is_changed else "named")
        # One number for all ages says the same of fewer ages, and check tells how it is extended.
        if file == "pf.dat" and mentions(stock.assumptions, "f_before_spawning", " age "):
            continue
        where = places(file, text, found.start())
        assert is_changed or is_named(stock, *where), (file, found, new, where, stock.not_used)
    print(form, dict(Counter(outcomes)))
    assert {"changed", "named"} <= set(outcomes)
