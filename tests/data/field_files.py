"""Random stocks, and writers of the field's formats that share no code with the readers."""

from types import SimpleNamespace

import numpy as np
import pandas as pd


def random_stock(seed):
    """Arrays by year and age; those of the catch have a first axis of fleets."""
    rng = np.random.default_rng(seed)
    years, ages, fleets = rng.integers(3, 8), rng.integers(2, 6), rng.integers(2, 4)

    def values(low, high, *first):
        return rng.uniform(low, high, (*first, years, ages)).round(3)

    return SimpleNamespace(
        years=list(range(first := int(rng.integers(1950, 2015)), first + years)),
        ages=list(range(youngest := int(rng.integers(0, 4)), youngest + ages)),
        landed=values(1, 5000, fleets),
        discarded=values(0.1, 500, fleets),
        landing_weights=values(0.5, 9, fleets),
        discard_weights=values(0.1, 0.5, fleets),
        stock_weights=values(0.1, 9),
        natural_mortality=values(0.1, 0.9),
        maturity=values(0, 1),
        before=round(rng.uniform(0, 1), 2),
        surveys={f"Q{q}": values(0.01, 90) for q in range(1, rng.integers(2, 5))},
        cv=values(0.1, 0.6)[:, 0],
        month=int(rng.integers(1, 13)),
        fleets=["Trawl", "Line", "Net"][:fleets],
    )


def catch_weights(s):
    weight = s.landed * s.landing_weights + s.discarded * s.discard_weights
    return weight / (s.landed + s.discarded)


def _wide(s, values):
    return pd.DataFrame(values, pd.Index(s.years, name="Year"), s.ages).to_csv()


def _one_fleet(s):
    return {
        ("latage", "landings.n"): s.landed[0],
        ("datage", "discards.n"): s.discarded[0],
        ("wlandings", "landings.wt"): s.landing_weights[0],
        ("wdiscards", "discards.wt"): s.discard_weights[0],
        ("wstock", "stock.wt"): s.stock_weights,
        ("natmort", "m"): s.natural_mortality,
        ("maturity", "mat"): s.maturity,
        ("propf", "harvest.spwn"): s.before + 0 * s.maturity,
        ("propm", "m.spwn"): s.before + 0 * s.maturity,
        ("natage", "stock.n"): 7 * s.landed[0],
        ("fatage", "harvest"): s.maturity / 2,
    }


def taf(s):
    files = {f"{name}.csv": _wide(s, values) for (name, _), values in _one_fleet(s).items()}
    files["summary.csv"] = f"Year,Rec,SSB,Catch\n{s.years[0]},1,2,3\n"
    if s.month % 2:
        files["catage.csv"] = _wide(s, s.landed[0] + s.discarded[0])
    return files | {f"survey_{name}.csv": _wide(s, v) for name, v in s.surveys.items()}


def flr(s):
    def rows(slot, values, **more):
        common = {"unit": "unique", "season": "all", "area": "unique", "iter": 1}
        return [
            {"slot": slot, "age": age, "year": year, **common, "data": values[y, a], **more}
            for y, year in enumerate(s.years)
            for a, age in enumerate(s.ages)
        ]

    def text(table):
        frame = pd.DataFrame(table, range(1, len(table) + 1))
        return frame.to_csv(na_rep="NA", index=bool(s.month % 2))

    stock = [row for (_, slot), values in _one_fleet(s).items() for row in rows(slot, values)]
    stock += rows("catch.n", np.nan * s.maturity)
    indices = [
        row
        for name, values in s.surveys.items()
        for slot in ("index", "catch.n")
        for row in rows(slot, values * (1 if slot == "index" else 3), cname=name)
    ]
    return {"stk.csv": text(stock), "idx.csv": text(indices)}


def jabba(s):
    def table(columns):
        return pd.DataFrame(columns, pd.Index(s.years, name="Yr")).to_csv()

    name = ["", "SWO_SA", "_bet"][s.month % 3]
    return {
        f"catch{name}.csv": table({"Total": s.landed[0, :, 0]}),
        f"cpue{name}.csv": table({key: values[:, 0] for key, values in s.surveys.items()}),
        f"se{name}.csv": table({f"se.{i}": s.cv * (i + 1) for i in range(len(s.surveys))}),
    }


def _lines(values):
    return "".join(" ".join(map(repr, row)) + "\n" for row in np.atleast_2d(values).tolist())


def sam_by_fleet(s):
    span = f"{s.years[0]} {s.years[-1]}\n"
    ages = f"{s.ages[0]} {s.ages[-1]}\n"
    caught = s.landed + s.discarded
    tables = {"sw": s.stock_weights, "nm": s.natural_mortality, "mo": s.maturity}
    tables |= dict.fromkeys(("pf", "pm"), s.before + 0 * s.maturity)
    for i, fleet in enumerate(s.fleets):
        own = {"cn": caught, "cw": catch_weights(s), "lf": s.landed / caught}
        own |= {"lw": s.landing_weights, "dw": s.discard_weights}
        tables |= {f"{name}_{fleet}": values[i] for name, values in own.items()}
    files = {f"{n}.dat": f"Title\n1 2\n{span}{ages}1\n{_lines(v)}" for n, v in tables.items()}
    surveys = [
        f"{name}\n{span}1 1 0.5 0.5\n{ages}{_lines(np.insert(values, 0, 1, axis=1))}"
        for name, values in s.surveys.items()
    ]
    return files | {"survey.dat": f"Title\n{100 + len(surveys)}\n{''.join(surveys)}"}


def asap(s, *, proportions=False, biomass=False):
    """With ``proportions`` the ages add up to 1; with ``biomass`` an index's total is a weight."""
    years, ages, fleets, count = len(s.years), len(s.ages), len(s.fleets), len(s.surveys)
    matrices = [s.stock_weights, *s.landing_weights, *s.discard_weights]
    pointers = [p for i in range(fleets) for p in (2 + i, 2 + fleets + i)] + [2, 2, 1, 2]
    curve = np.tile([0.5, 1, 0, 1], (ages + 6, 1))

    def shares(numbers):
        return numbers / numbers.sum(axis=1, keepdims=True) if proportions else numbers

    def catch(numbers, weights):
        return np.column_stack([shares(numbers), (numbers * weights).sum(axis=1)])

    def index(numbers):
        total = (numbers * (s.stock_weights if biomass else 1)).sum(axis=1)
        return np.column_stack([s.years, total, s.cv, shares(numbers), [50] * years])

    parts = [years, s.years[0], ages, fleets, 1, count, s.natural_mortality, 0, s.before]
    parts += [s.maturity, len(matrices), *matrices, np.c_[pointers], *[np.c_[[1] * years]] * fleets]
    parts += [1, curve, [1] * fleets, [ages] * fleets, [1, 2], 1, 0, [1] * fleets]
    parts += [
        *map(catch, s.landed, s.landing_weights, strict=True),
        *map(catch, s.discarded, s.discard_weights, strict=True),
    ]
    parts += [0 * s.maturity] * fleets
    flags = (1 if biomass else 2, 2, 1, s.month, -1, 1, 1, ages, 1, 1)
    parts += [
        *([flag] * count for flag in flags),
        *[curve] * count,
        *map(index, s.surveys.values()),
    ]
    text = "".join(f"# Part {i}\n{_lines(part)}" for i, part in enumerate([*parts, -23456]))
    names = "".join(f"#${name}\n" for name in (*s.fleets, *s.surveys))
    return {
        "run.dat": f"# ASAP VERSION 3.0\n{text}{names}",
        "stock.toml": f"first_age = {s.ages[0]}",
    }
