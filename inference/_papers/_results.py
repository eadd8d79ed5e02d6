"""Each result that the papers print, beside the same result computed now."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...data import published_table
from ...models import Floats, classical
from ...models._roots import bisect_decreasing
from . import _cases as cases
from ._cases import COD, COD_F, COD_L50, COD_M


class Row(NamedTuple):
    """One result. Where the paper gives a range, ``paper`` is its lower end."""

    quantity: str
    paper: float
    ours: Any
    paper_high: float = np.nan


def recomputed() -> dict[str, Iterable[Row]]:
    """Every result, by the paper that prints it."""
    return {
        "Arctic Fisheries Working Group 1965": (*_effort(), *_year_class(), *_mesh_and_yield()),
        "ICNAF 1960": _icnaf(),
        "Aasen 1969": _aasen(),
        "Ulltang 1973": _ulltang(),
        "Tretyak 2000": _tretyak(),
    }


def _effort() -> Iterator[Row]:
    effort, feeding = cases.cod_effort(), cases.feeding_effort()
    total = effort.sum(axis=1)
    yield Row("total effort, 1963 over 1946", 7, total[1963] / total[1946])
    yield Row("Region I effort, 1963 over 1946", 10, effort["I"][1963] / effort["I"][1946])
    shares = classical.regional_shares(
        cases.by_year("cod-landings").loc[[1946, 1963], cases.REGIONS]
    )
    yield Row("Region IIa's share in 1946, %", 40, 100 * shares[0, 1])
    yield Row("Region IIa's share in 1963, %", 15, 100 * shares[1, 1])
    for year, printed in published_table("cod-1948-year-class")[["year", "effort"]].to_numpy()[
        ::-1
    ]:
        yield Row(f"feeding effort in {year}", printed, feeding[year])
    apparent = cases.by_year("cod-apparent-mortality")
    plain = classical.mortality_on_effort(apparent, feeding, ages=[6, 7])
    corrected = classical.corrected_mortality_on_effort(
        apparent, feeding, ages=[6, 7], natural_mortality=0.2
    )
    for age, first, second in ((6, 0.05, 0.21), (7, 0.20, 0.40)):
        yield Row(f"M from Z' on effort, age {age}", first, plain[age].intercept)
        yield Row(f"M from Z on effort, age {age}", second, corrected[age].intercept)
    yield Row("mean F from the CPUE ratio (ours: VPA survivors)", 0.5, _mean_f_from_ratio())


def _mean_f_from_ratio() -> Floats:
    """F in 1953-57, from the fall in year classes between ages 4-7 and, four years on, 8-11.

    The CPUE at age is in an earlier report, so the fall that the VPA finds stands in for it.
    """
    z, effort = cases.cod_total_mortality(), cases.cod_effort().sum(axis=1)
    years = z.index[:-3]
    fall = [
        np.mean([np.trace(z.loc[year : year + 3, age : age + 3]) for age in range(4, 8)])
        for year in years
    ]
    met = [effort.loc[year : year + 3].mean() for year in years]
    line = classical.cpue_ratio_line(np.exp(fall), np.ones(len(years)), met)
    rise = line.slope * effort.loc[1953:1957].mean()
    return classical.mean_f_from_cpue_ratio(rise, years_apart=4)


def _year_class() -> Iterator[Row]:
    table = published_table("cod-1948-year-class").set_index("age").sort_index()
    f, e = classical.year_class_vpa(table["S"], natural_mortality=0.2, terminal_exploitation=0.8)
    feeding = classical.partial_f(f, table["catch_feeding"], table["catch_total"])
    q = classical.catchability(feeding, table["effort"] / 1000)
    for name, ours in {"F": f, "E_start": e, "F_feeding": feeding, "q": q}.items():
        for age, printed, value in zip(table.index, table[name], ours, strict=True):
            yield Row(f"1948 year class, {name.replace('_', ' ')}, age {age}", printed, value)
    table_5 = {"A": (0.03, 0.02, 0.10, 0.06, -0.05), "B": (-0.43, -0.11, -0.32, 0.28, 0.23)}
    for name, ours in zip(table_5, classical.cpue_corrections(f + 0.2, q), strict=True):
        for age, printed, value in zip(table.index, table_5[name], ours, strict=False):
            yield Row(f"correction {name}, ages {age}-{age + 1}", printed, value)


def _mesh_and_yield() -> Iterator[Row]:
    table = published_table("cod-mesh-gains").set_index("length_cm").sort_index()
    for column in table.filter(like="_mm"):
        twine, chafer = str(column).split("_")[0], "chafer" in str(column)
        meshes = classical.mesh_for_l50(table.index, twine, chafer=chafer)
        for length, printed, mesh in zip(table.index, table[column], meshes, strict=True):
            yield Row(f"mm of {twine}{' with chafer' * chafer} for {length} cm", printed, mesh)
    for present in (34, 44):
        for length, low, high in table.filter(like=f"from_{present}").dropna().itertuples():
            gain = COD.catch(COD_F, length) / COD.catch(COD_F, present) - 1
            yield Row(f"gain from {present} to {length} cm, %", low, 100 * gain, high)
    halved = COD.catch(COD_F / 2, COD_L50) / COD.catch(COD_F, COD_L50) - 1
    yield Row("gain from halving effort, %", 10, 100 * halved)
    yield Row("F max over present F", 0.5, COD.f_max(COD_L50) / COD_F)
    cpue = COD.biomass(COD_F / 2, COD_L50) / COD.biomass(COD_F, COD_L50)
    yield Row("CPUE at half the effort", 2, cpue)
    released = classical.gulland_gain(0, 0.04, exploitation=COD_F / (COD_F + COD_M))
    yield Row("gain from releasing 4% discards, %", 3, 100 * released)


def _icnaf() -> Iterator[Row]:
    weight, number, years = COD.released(COD_F, COD_L50, COD_L50 + np.array([0.1, 0.2]))
    gap = classical.holt_gain(weight, f=COD_F, delta_t=years) - classical.gulland_gain(
        weight, number, exploitation=COD_F / (COD_F + COD_M), natural_mortality=COD_M, delta_t=years
    )
    order = np.log(gap[1] / gap[0]) / np.log(years[1] / years[0])
    yield Row("power of delta t at which Holt and Gulland part", 3, order)


def _aasen() -> Iterator[Row]:
    herring, cod = cases.composition("herring-ages"), cases.composition("cod-spawning-groups")
    for equation, printed, last in ((4, 0.766, None), (5, 0.77, 23), (6, 0.78, 17)):
        ours = herring.power_series(from_age=7, split_age=10, last_age=last)
        yield Row(f"herring, eq. {equation}", printed, ours)
    yield Row("herring, log regression", 0.769, herring.log_regression(from_age=7, last_age=17))
    yield Row(
        "herring, Lea's (ours: ratio of sums)", 0.81, herring.ratio_of_sums(from_age=7, last_age=17)
    )
    yield Row("cod, power series", 0.491, cod.power_series(from_age=1, split_age=4))
    yield Row("cod, log regression", 0.495, cod.log_regression(from_age=1, last_age=8))
    yield Row("cod, Lea's (ours: ratio of sums)", 0.506, cod.ratio_of_sums(from_age=1, last_age=8))
    table = cases.by_year("mackerel-age-groups")
    mackerel = classical.AgeComposition(list(table.columns), table)
    years = mackerel.power_series(from_age=5, split_age=9)
    for year, printed, ours in zip(table.index, (0.791, 0.761, 0.789), years, strict=True):
        yield Row(f"mackerel, {year}", printed, ours)
    yield Row("mackerel, pooled", 0.784, mackerel.pooled().power_series(from_age=5, split_age=9))


def _ulltang() -> Iterator[Row]:
    for m, young, highest, best, critical in published_table("ulltang-table-1").to_numpy():
        stock, case = cases.ulltang(m), f"M {m:g}, juvenile F {young:g}"
        yield Row(
            f"relative Y max, {case}", highest, stock.maximum_yield(young) / stock.maximum_yield(0)
        )
        yield Row(f"F max, {case}", best, stock.f_max(young))
        yield Row(f"critical F, {case}", critical, stock.critical_f(young))
    stock = cases.ulltang(0.2)
    yearly = bisect_decreasing(lambda f: 1 - stock.collapses(f, 0), 0, 2)
    summed = yearly * np.subtract(stock.maturity_age, stock.recruit_age)
    yield Row("summed juvenile F that alone loses the stock", 2.5, summed)


def _tretyak() -> Iterator[Row]:
    for year_class in (1946, 1950):
        printed = cases.year_class_mortality(year_class)
        ours = cases.year_class_curve(year_class).mean(cases.AGES)
        for age, theirs, fitted in zip(cases.AGES, printed, ours, strict=True):
            yield Row(f"{year_class} year class, fitted M at age {age}", theirs, fitted)
    early = np.mean([cases.year_class_mortality(year_class) for year_class in range(1946, 1976)])
    yield Row("mean M of the 1946-75 year classes", 0.239, early)
    first, last = cases.MATURITY.trend([1938, 1990])
    yield Row("fall in age at maturity, 1938-90", 3.254, first - last)
