"""The papers' main figures, redrawn from the results computed now."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import published_table
from ...inference._papers import cases
from ...models import classical


def paper_figures() -> dict[str, Figure]:
    """Draw the five papers' main figures, by file name."""
    return {
        "afwg-1965-fishery": _fishery(),
        "afwg-1965-mortality": _mortality_on_effort(),
        "afwg-1965-yield": _yield(),
        "icnaf-1960-mesh": _mesh(),
        "aasen-1969-catch-curves": _catch_curves(),
        "ulltang-1973-equilibrium": _equilibrium(),
        "tretyak-2000-mortality": _natural_mortality(),
    }


def _panels(title: str, rows: int, *labels: tuple[str, str, str]) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each title, x label and y label."""
    columns = len(labels) // rows
    figure = Figure(figsize=(4.8 * columns, 3.8 * rows), layout="constrained")
    figure.suptitle(title)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel, (heading, x, y) in zip(panels, labels, strict=True):
        panel.set(xlabel=x, ylabel=y)
        panel.set_title(heading, fontsize="medium", loc="left")
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _with_legends(figure: Figure) -> Figure:
    for panel in figure.axes:
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False, fontsize="small")
    return figure


def _fishery() -> Figure:
    figure, (shares, effort, cpue) = _panels(
        "Arctic cod, 1946-63 (Arctic Fisheries Working Group 1965)",
        1,
        ("Figure 2: landings by region", "Year", "Share of landings (%)"),
        ("Figure 3: effort in English units", "Year", "Million ton-hours"),
        ("Figure 4: catch per unit effort", "Year", "Percent of the 1946-63 mean"),
    )
    work, rates = cases.cod_effort(), cases.by_year("cod-cpue")
    landings = cases.by_year("cod-landings").loc[work.index, cases.REGIONS]
    shares.plot(work.index, 100 * classical.regional_shares(landings), label=cases.REGIONS)
    effort.plot(work.index, work, label=cases.REGIONS)
    effort.plot(work.index, work.sum(axis=1), color="black", label="Total")
    names = [
        name.replace("_", " ").title().replace("Ussr", "USSR").replace("Ii", "II")
        for name in rates.columns
    ]
    cpue.plot(rates.index, 100 * classical.relative_cpue(rates.T).T, label=names)
    for panel in figure.axes:
        panel.set(xticks=range(1946, 1964, 4), ylim=(0, None))
    return _with_legends(figure)


def _mortality_on_effort() -> Figure:
    x = "Feeding-area effort (million ton-hours)"
    figure, panels = _panels(
        "Mortality on effort: the intercept is M (Arctic Fisheries Working Group 1965)",
        1,
        ("Annex Figure 1: apparent mortality", x, "Z' (per year)"),
        ("Annex Figure 2: after a VPA at M = 0.2", x, "Z (per year)"),
    )
    apparent = cases.by_year("cod-apparent-mortality")
    effort, corrected = cases.feeding_effort()[apparent.index], cases.cod_total_mortality()
    for panel, table in zip(panels, (apparent, corrected), strict=True):
        for age, line in classical.mortality_on_effort(table, effort, ages=[6, 7]).items():
            label = f"Age {age}: M = {line.intercept:.2f}"
            (points,) = panel.plot(effort, table[age], "o", label=label)
            panel.axline((0, line.intercept), slope=line.slope, color=points.get_color())
        panel.set(xlim=(0, 800), ylim=(0, 1))
    return _with_legends(figure)


def _yield() -> Figure:
    x = "Effort relative to the present"
    figure, (curve, plane) = _panels(
        "Yield per recruit at M / K = 1.75 (Arctic Fisheries Working Group 1965)",
        1,
        ("Figure 8: capture from 44 cm", x, "Relative to the present"),
        ("Isopleths of relative yield; dashed: best length", x, "Length at capture (cm)"),
    )
    effort, lengths = np.linspace(0.01, 2, 200), np.linspace(20, 110, 91)
    cod, f, l50 = cases.COD, cases.COD_F, cases.COD_L50
    present = cod.catch(f, l50)
    curve.plot(effort, cod.catch(effort * f, l50) / present, label="Yield")
    cpue = cod.biomass(effort * f, l50) / cod.biomass(f, l50)
    curve.plot(effort, cpue, ":", label="Catch per unit effort")
    curve.plot(1, 1, "ko", label="Present")
    curve.set(ylim=(0, 3))
    yields = cod.catch(effort * f, lengths[:, None]) / present
    plane.clabel(plane.contour(effort, lengths, yields, [0.8, 1, 1.1, 1.2, 1.3, 1.4], colors="C0"))
    plane.plot(effort, cod.best_length(effort * f), "k--")
    plane.plot(1, l50, "ko")
    plane.set(ylim=(20, 110))
    return _with_legends(figure)


def _mesh() -> Figure:
    x = "New 50% retention length (cm)"
    figure, (gain, wait) = _panels(
        "A larger mesh for a hypothetical cod stock (ICNAF 1960)",
        1,
        ("Change in yield", x, "Percent"),
        ("Delta t by each rule", x, "Years"),
    )
    lengths = np.linspace(cases.COD_L50, 64, 21)
    trial = cases.mesh_trial(lengths)
    for name, style in (("exact", "k"), ("holt", "--"), ("gulland", "--"), ("immediate", ":")):
        gain.plot(lengths, 100 * getattr(trial, name), style, label=name.title())
    for (rule, years), style in zip(trial.delta_t.items(), ("-", "--", ":"), strict=True):
        wait.plot(lengths, years, style, label=rule.title())
    for panel in figure.axes:
        panel.set(xticks=lengths[::4])
    return _with_legends(figure)


def _catch_curves() -> Figure:
    figure, panels = _panels(
        "Survival from age compositions (Aasen 1969)",
        1,
        ("Figure 1: Norwegian winter herring", "Age", "Per mille"),
        ("Figure 3: Lofoten cod", "Spawning group", "Per mille"),
    )
    stocks = (("herring-ages", 7, 17), ("cod-spawning-groups", 1, 8))
    for panel, (name, first, last) in zip(panels, stocks, strict=True):
        sample = cases.composition(name)
        ages = np.array(sample.ages, dtype=int)
        used = (ages >= first) & (ages <= last)
        panel.semilogy(ages, sample.frequencies, "ko", markerfacecolor="none")
        panel.semilogy(ages[used], sample.frequencies[used], "ko")
        estimates = {
            "Log regression": sample.log_regression(from_age=first, last_age=last),
            "Power series": sample.power_series(from_age=first, split_age=first + 3),
        }
        middle = np.exp(np.log(sample.frequencies[used]).mean())
        for method, survival in estimates.items():
            line = middle * survival ** (ages[used] - ages[used].mean())
            panel.plot(ages[used], line, label=f"{method}: {survival:.3f}")
        panel.set(xticks=ages[::2])
    return _with_legends(figure)


def _equilibrium() -> Figure:
    adult_f = "Adult F (per year)"
    figure, (recruits, critical, catch, highest) = _panels(
        "Equilibrium of Arcto-Norwegian cod (Ulltang 1973)",
        2,
        ("Figure 2: recruitment, M = 0.2", adult_f, "Relative to the unfished stock"),
        ("Figure 3: where the stock is lost", "Juvenile F (per year)", "Critical adult F"),
        ("Figure 4: yield, M = 0.2", adult_f, "kg per recruit of the unfished stock"),
        ("Figure 5: maximum yield", "Juvenile F (per year)", "Relative to no juvenile fishing"),
    )
    adult, young = np.linspace(0, 1.05, 400)[:, None], np.linspace(0, 0.65, 66)
    steps = young[:51:10]
    labels = [f"Juvenile F {f:.1f}" for f in steps]
    recruits.plot(adult, cases.ulltang(0.2).recruitment(steps, adult))
    catch.plot(adult, cases.ulltang(0.2).catch(steps, adult), label=labels)
    catch.set(xlim=(None, 1.4))
    recruits.set(xlim=catch.get_xlim())
    table = published_table("ulltang-table-1")
    for m, colour in ((0.2, "C0"), (0.3, "C1")):
        stock, printed = cases.ulltang(m), table[table["M"] == m]
        curves = stock.critical_f(young), stock.maximum_yield(young) / stock.maximum_yield(0)
        for panel, ours, column in zip(
            (critical, highest), curves, ("F_critical_adult", "Y_max_relative"), strict=True
        ):
            panel.plot(young, ours, colour, label=f"M = {m}, exact")
            panel.plot(
                printed["F_juvenile"], printed[column], f"{colour}o", label=f"M = {m}, Table 1"
            )
    return _with_legends(figure)


def _natural_mortality() -> Figure:
    figure, (parts, maturity, fits, biomass) = _panels(
        "Natural mortality of Northeast Arctic cod (Tretyak 2000)",
        2,
        ("Figure 1: M(t) of the 1950 year class", "Age", "Per year"),
        ("Figure 2: age at 50% maturity", "Year class", "Years"),
        ("Figure 4: the table (points) and the curve", "Age", "Mean M (per year)"),
        ("Figure 7: the 1950 year class unfished, k = 0.05", "Age", "Biomass relative to age 3"),
    )
    for year_class, colour in ((1975, "C2"), (1960, "C1"), (1950, "C0")):
        printed = cases.year_class_mortality(year_class)
        curve = cases.year_class_curve(year_class)
        fits.plot(cases.AGES, printed, f"{colour}o")
        fits.plot(cases.AGES, curve.mean(cases.AGES), colour, label=f"{year_class} year class")
    ages, born = np.linspace(3, 22, 100), np.arange(1938, 1991)
    parts.plot(ages, curve.at(ages), "k", label="Total")
    parts.plot(ages, np.transpose(curve.components(ages)), label=["Exogenous", "Endogenous"])
    maturity.plot(born, cases.MATURITY.trend(born), "k", label="Logistic trend")
    maturity.plot(
        born, cases.MATURITY.trend(born) + cases.MATURITY.cycles(born), label="With six harmonics"
    )
    complete = range(1946, 1986)
    curves = [cases.year_class_curve(year) for year in complete]
    maturity.plot(
        complete,
        np.array([fit.maturity_age for fit in curves]),
        "C1.",
        label="Implied by the table of M",
    )
    biomass.plot(ages, classical.year_class_biomass(ages, curve, k=0.05), label="M(t)")
    biomass.plot(ages, classical.year_class_biomass(ages, 0.2, k=0.05), label="M = 0.2")
    for panel in (parts, biomass):
        panel.set(xticks=range(3, 23, 3))
    return _with_legends(figure)
