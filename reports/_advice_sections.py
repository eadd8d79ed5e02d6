"""The report's sections on the stock, the catch, the yield and the mesh."""

from dataclasses import replace

import pandas as pd

from ..inference import Advice, Fit, MeshScenarios
from ..inference._advice import _basis
from ..inference._advice._advice_table import alike, renamed
from ..inference._advice._summaries import weight_text
from . import _forecast_sections
from ._blocks import Block, Column, Notes, download, picture, table, weight_column
from ._figures import _advice, _history, _mesh
from ._terms import standard_terms
from ._words import chance, change, mean_f, name_of, number, share, span, stock_size

_BAND = "The line is the posterior median and the band its 95% interval."
_BASES = {
    _basis.DATA: "the data",
    _basis.GIVEN: "the settings",
    _basis.PRIOR: "THE PRIORS",
    _basis.EXTRAPOLATION: "EXTRAPOLATION",
    _basis.STAND_IN: "A PROXY",
}


def history(fit: Fit, advice: Advice) -> list[Block]:
    """The standard panels, and the table behind them."""
    size = stock_size(fit)
    pictures = [
        picture(
            _history.plot_catch(fit, advice),
            f"The weight caught, as reported and as fitted. {_BAND} The diamond is the advice.",
        ),
        picture(
            _history.plot_fbar(fit, advice),
            "The dashed line is Fmsy, with its 95% interval. Above it, more fishing gives less "
            "long-term yield. Ftarget is the target of the advice rule.",
        ),
        picture(
            _history.plot_ssb(fit, advice),
            "Below Btrigger the advice rule lowers F, and below Blim (with its 95% interval) "
            "recruitment may be impaired.",
        ),
    ]
    if fit.kind != "production":
        caption = "Bars are medians and lines 95% intervals. The last years rest on few data."
        pictures.insert(1, picture(_history.plot_recruitment(fit), caption))
    columns: dict[str, Column] = {
        "year": ("Year", str),
        "ssb": weight_column(fit, size),
        "fbar": (mean_f(fit), number),
        "recruits": (f"Recruits ({fit.stock.units.numbers})", weight_text),
        "catch": weight_column(fit, "Catch"),
    }
    if "depletion" in fit.data["posterior"]:
        caption = (
            "The unfished SSB is the mean of the recruitment curve, with the first year's biology."
        )
        pictures.append(picture(_history.plot_depletion(fit), caption))
        columns["depletion"] = "SSB / unfished", number
    caption = "The stock by year"
    if fit.stock.assessment_years != fit.stock.years:
        caption += f". After {fit.stock.years[-1]} there is no catch to estimate F and catch from"
    return [pictures, table("summary", fit.summary(), caption, columns, folded=True)]


def status(fit: Fit, advice: Advice) -> list[Block]:
    """Stock status, reference points and where their uncertainty comes from."""
    year, missing = advice.status_year, ("Undefined in draws", share)
    states: dict[str, Column] = {
        "description": ("State", str),
        "probability": ("Probability", chance),
    }
    points: dict[str, Column] = {"name": ("Reference point", name_of), "median": ("Value", number)}
    for columns, frame in ((states, advice.status), (points, advice.reference_points)):
        if frame["share_missing"].any():
            columns["share_missing"] = missing
        columns["basis"] = ("Rests on", _BASES.__getitem__)
    basis = advice.reference_points.set_index("name")["basis"]
    kobe = "".join(
        f" {name_of(name)} rests on {_BASES[basis[name]].lower()}."
        for name in ("b_msy", "f_msy")
        if basis[name] != _basis.DATA
    )
    pictures = [
        picture(
            _history.plot_kobe(advice),
            f"The line joins the yearly medians, and the cloud is draws for {year}. Lower right "
            f"is a large stock lightly fished. Each corner gives its probability.{kobe}",
            download("status_path", advice.status_path),
        ),
        picture(
            _advice.plot_variance_shares(advice),
            "The longest part of a bar is that quantity's largest source of uncertainty.",
            download("variance_shares", advice.variance_shares),
        ),
    ]
    caption = f"Reference points. F is per year, and weights are in {fit.stock.units.biomass}"
    production = ["In a production model, SSB stands for the exploitable biomass."]
    return [
        *(production if fit.kind == "production" else []),
        pictures,
        table("status", advice.status, f"The state of the stock in {year}", states),
        table(
            "reference_points",
            advice.reference_points,
            caption,
            points | {"description": ("Meaning", str)},
        ),
        "A value rests on the priors if most of its variance comes from them, and it is sensitive "
        "to them. It is an extrapolation if it depends on a stock size or catch outside the "
        "historical range. It rests on a proxy if it depends on a Blim that is unknown.",
    ]


def catch_options(fit: Fit, advice: Advice) -> list[Block]:
    """The options for the advice year, and the harvest rules."""
    # The figure has room for one name in a row.
    names = {
        k: k if k == v else f"{k}, and the like" for k, v in alike(advice.catch_options).items()
    }
    options = renamed(advice.catch_options, names)
    drawn = replace(advice, catch_options=options, advised_option=names[advice.advised_option])
    pictures = [
        picture(
            _advice.plot_catch_options(fit, drawn),
            "Points are medians and lines 95% intervals. An option that fixes F leaves the catch "
            "uncertain; one that fixes the catch has no line.",
            download("catch_options", advice.catch_options),
        ),
        picture(
            _advice.plot_harvest_rules(fit, advice),
            "What each rule gives in three periods, with 95% intervals. Weigh it against the "
            "risks in the table below.",
        ),
    ]
    return [
        *_forecast_sections.options(fit, advice),
        *_forecast_sections.assumptions(fit, advice),
        *_target_causes(advice),
        *_limit_methods(fit, advice),
        *_forecast_sections.catch_paths(fit, advice),
        pictures,
        "Prob 1 is the mean yearly risk of falling below Blim in a period, Prob 2 the risk of "
        "doing so at least once, and Prob 3 the largest yearly risk.",
        rule_table(
            fit, "harvest_rules", advice.harvest_rules, "Harvest rules: means over each period", {}
        ),
        *_forecast_sections.rebuilding(fit, advice),
    ]


def rule_table(
    fit: Fit, stem: str, rules: pd.DataFrame, caption: str, more: dict[str, Column]
) -> Block:
    """A table of harvest rules by period, with ``more`` columns."""
    rules = rules.assign(
        years=list(map(span, rules["first_year"], rules["last_year"], strict=True))
    )
    columns: dict[str, Column] = {
        "rule": ("Rule", str),
        "years": ("Years", str),
        "catch": weight_column(fit, "Catch"),
        "ssb": weight_column(fit, stock_size(fit)),
        "catch_variability": ("Yearly change in catch", "{:z.0%}".format),
        **{f"prob{n}": (f"Prob {n}", chance) for n in (1, 2, 3)},
    }
    return table(stem, rules, caption, columns | more)


def _target_causes(advice: Advice) -> list[Block]:
    if (causes := advice.target_causes) is None or causes.empty:
        return []
    columns: dict[str, Column] = {
        "cause": ("Cause", lambda cause: cause[0].upper() + cause[1:]),
        "f_target": ("Target F with it", number),
        "share": ("Share of the cut", "{:.0%}".format),
    }
    caption = "Why the target F is below Fmsy. Each row adds a cause to those above it"
    return [table("target_causes", causes, caption, columns)]


def _limit_methods(fit: Fit, advice: Advice) -> list[Block]:
    if advice.limit_methods is None:
        return []
    columns: dict[str, Column] = {
        "method": ("Method", standard_terms),
        "b_lim": weight_column(fit, "Blim"),
        "p_below_blim_now": (f"P(below it) in {advice.status_year}", chance),
        "f_target": ("Target F", number),
        "fbar": ("Advised F", number),
        "catch": weight_column(fit, "Advised catch"),
        "p_below_blim": (f"P(below it) in {advice.risk_year}", chance),
    }
    caption = "The advice under each way of setting Blim. The shaded row is in force"
    return [table("limit_methods", advice.limit_methods, caption, columns, marked=0)]


def long_term_yield(fit: Fit, advice: Advice) -> list[Block]:
    """Yield and risk against F."""
    curve = download("yield_curve", advice.yield_curve)
    simulated = download("simulated_yield", advice.simulated_yield)
    pictures = [
        picture(
            _advice.plot_yield(fit, advice),
            f"The landings at which the stock would settle at each F. {_BAND} Past Fmsy, more "
            f"fishing gives less.{_unseen(advice)}",
            curve,
        ),
        picture(
            _advice.plot_simulated_yield(fit, advice),
            "Yearly landings in simulations with process error and assessment error. In the "
            "Fmsy range, the median is at least 95% of its maximum.",
            simulated,
        ),
        picture(
            _advice.plot_risk(fit, advice),
            "How often the stock is below Blim in those simulations. The advice rule lowers F "
            "when the stock is low; Fp05 is where its risk reaches the accepted level.",
        ),
    ]
    if fit.kind != "production":
        caption = "The lifetime yield of one recruit. It ignores the effect of F on recruitment."
        pictures.insert(1, picture(_advice.plot_yield_per_recruit(fit, advice), caption))
    return [pictures]


def _unseen(advice: Advice) -> str:
    curve = advice.yield_curve
    seen = curve["fbar"][curve["p_extrapolated"] <= 0.5]
    if seen.empty:
        return (
            " All of it is an extrapolation: in most draws the stock leaves its historical range."
        )
    ends = f"{number(seen.min())} to {number(seen.max())}"
    return f" Outside F = {ends} it is an extrapolation: the stock leaves its historical range."


def mesh_change(fit: Fit, mesh: MeshScenarios) -> list[Block]:
    """The scenarios of mesh and effort."""
    data = {stem: download(stem, frame) for stem, frame in mesh.tables().items()}
    pictures = [
        picture(
            _mesh.plot_mesh_change(mesh),
            "A larger mesh loses landings at first, and gains later if the fish that escape grow "
            "faster than they die. Bands are 95% intervals.",
        ),
        picture(
            _mesh.plot_mesh_path(mesh),
            "Landings relative to those with no change, for each new gear. A scenario breaks "
            "even where it crosses zero. The band is the 95% interval of the solid line.",
            data["mesh_path"],
        ),
        picture(
            _mesh.plot_effort_change(mesh),
            "Landings per recruit with the present gear. A curve above zero to the left of 1 "
            "means that less effort would land more. Bands are 95% intervals.",
            data["effort_change"],
        ),
        picture(
            _mesh.plot_mesh_effort(mesh),
            "The median long-term change per recruit: blue is a gain, and red a loss. "
            "Effort is that of the fleets that change gear. The intervals are in the CSV.",
            data["mesh_effort"],
        ),
    ]
    if mesh.mesh_by_fleet is not None:
        caption = "Per recruit. A fleet that keeps its gear gains from what the others let go."
        pictures.append(picture(_mesh.plot_mesh_by_fleet(mesh), caption, data["mesh_by_fleet"]))
    if mesh.juvenile_adult is not None:
        caption = (
            "Median yield when immature and mature fish are fished at different rates; darker is "
            "more. The intervals are in the CSV."
        )
        figure = _mesh.plot_juvenile_adult(fit, mesh)
        pictures.append(picture(figure, caption, data["juvenile_adult"]))
    columns: dict[str, Column] = {
        "gear": ("New gear", str),
        "l50": (_mesh.selection_label(mesh), "{:.3g}".format),
        "immediate_pct": ("First year", change),
        "long_term_pct": ("Long term, per recruit", change),
        "p_gain": ("P(gain)", share),
        "with_recruitment_pct": ("Long term, with recruitment", change),
        "p_gain_with_recruitment": ("P(gain)", share),
        "p_extrapolated": ("Draws in which that is an extrapolation", share),
        "break_even_years": ("Years to break even", "{:.0f}".format),
        "share_no_break_even": (
            f"Draws that do not break even in {mesh.mesh_path['year'].nunique()} years",
            share,
        ),
    }
    warned = [n.removeprefix("Warning: ") for n in mesh.notes if n.startswith("Warning: ")]
    blocks: list[Block] = [
        Notes("Warnings", warned),
        table("mesh_change", mesh.mesh_change, "The change in all fleets' landings", columns),
    ]
    if collapsed := mesh.mesh_change["share_collapsed"].max():
        blocks.append(
            f"In {share(collapsed)} of draws the present F is above Fcrash. That is an "
            "extrapolation to a smaller stock than any observed, so it depends mostly on the "
            "priors. Those draws have no percentage with recruitment. They count in its P(gain) if "
            "the new mesh saves the stock or slows its decline."
        )
    if mesh.mesh_by_fleet is not None:
        by_fleet = {"fleet": ("Fleet", str)} | columns
        # It is the same for every fleet.
        del by_fleet["p_extrapolated"]
        blocks.append(table("mesh_by_fleet", mesh.mesh_by_fleet, "By fleet", by_fleet, folded=True))
    return [*blocks, pictures]
