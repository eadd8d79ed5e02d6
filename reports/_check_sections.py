"""The report's sections on the acceptance checks and the comparison of models."""

from ..inference import Checks, Comparison, Fit
from ._blocks import Block, Column, Notes, download, picture, table, weight_column
from ._figures import _checks
from ._figures._hindsight import plot_hindcast, plot_mortality_history
from ._words import chance, mean_f, number, share, stock_size

_MAIN = ("ssb", "fbar")


def diagnostics(fit: Fit, checks: Checks) -> list[Block]:
    """The checklist, and the figures of those checks that were run."""
    tables, pictures = checks.tables(), []

    def quantities(stem: str) -> list[str]:
        return list(tables[stem]["quantity"].unique()) if stem in tables else []

    if len(tables.get("hindcast", ())):
        caption = (
            "Each fan is the 95% interval of a forecast made from the years before it, under the "
            "catches that were then taken. About 19 in 20 points should lie in their fans."
        )
        indices = tables["hindcast"].query("quantity != 'ssb'")["series"].unique()
        pictures += [picture(plot_hindcast(fit, checks, one), caption) for one in (None, *indices)]
    if "mortality_history" in tables:
        caption = "Mortality other than the reported catch, averaged over the spawning stock."
        pictures.append(picture(plot_mortality_history(checks), caption))
    for quantity in (name for name in quantities("mohn") if name in tables["retrospective"]):
        caption = (
            "Fits without the last years, each ending in a dot, over the full fit's 95% interval. "
            "Dots that all lie on one side show a retrospective pattern."
        )
        pictures.append(picture(_checks.plot_retrospective(fit, checks, quantity), caption))
    if "leave_out" in tables:
        caption = "If a line leaves the full fit's 95% interval, the result rests on that series."
        pictures += [picture(_checks.plot_leave_out(fit, checks, q), caption) for q in _MAIN]
    for quantity in quantities("self_test"):
        caption = "Fits to stocks simulated from this one. Their median should stay near zero."
        pictures.append(picture(_checks.plot_self_test(checks, quantity), caption))
    if "loo" in tables:
        caption = (
            "The bars should be level. A hump means that the predictive intervals are too wide, "
            "and a U that they are too narrow."
        )
        pictures.append(picture(_checks.plot_loo_pit(checks), caption))
    if "calibration_summary" in tables:
        caption = (
            "One of the four quantities whose ranks are least uniform. A slope means a bias, and "
            "a U means that the intervals are too narrow."
        )
        for quantity in tables["calibration_summary"].nsmallest(4, "p_value")["quantity"]:
            pictures.append(picture(_checks.plot_calibration(checks, quantity), caption))
    files = [download(stem, frame) for stem, frame in tables.items()]
    return [checks, pictures, tuple(files)]


def comparison(fit: Fit, compared: Comparison) -> list[Block]:
    """The ranking of the models, and how their advice differs."""
    ranking: dict[str, Column] = {
        "model": ("Model", str),
        "elpd_diff": ("LOO score (elpd) minus the best", "{:z.1f}".format),
        "diff_se": ("Its standard error", "{:z.1f}".format),
        "weight": ("Stacking weight", share),
        "share_high_k": ("Pareto k above 0.7", share),
        "log_score": ("Forecast log score", "{:z.3f}".format),
        "mase": ("Forecast MASE", number),
        "coverage": ("Forecasts in 95% interval", share),
        "converged": ("Converged", lambda converged: "yes" if converged else "NO"),
    }
    advice: dict[str, Column] = {
        "model": ("Model", str),
        "ssb": weight_column(fit, stock_size(fit)),
        "fbar": (mean_f(fit), number),
        "f_msy": ("Fmsy", number),
        "msy": weight_column(fit, "MSY"),
        "f_target": ("Target F", number),
        "advised_catch": weight_column(fit, "Advised catch"),
        "p_below_blim": ("P(below Blim)", chance),
    }
    score = (
        "How well each model predicts an observation that it has not seen, with two standard "
        "errors either side. A line that crosses zero is not clearly worse than the best."
    )
    history = "Where the lines differ, the choice of model matters. The band is the best model's."
    blocks: list[Block] = [
        compared.headline,
        table("comparison", compared.comparison, "The models, the best first", ranking),
        [
            picture(_checks.plot_comparison(compared), score),
            *(picture(_checks.plot_comparison_history(compared, q), history) for q in _MAIN),
        ],
    ]
    if compared.comparison_advice is not None:
        caption = "The last year's stock, and the advice, under each model"
        blocks.append(table("comparison_advice", compared.comparison_advice, caption, advice))
    files = tuple(download(stem, frame) for stem, frame in compared.tables().items())
    return [*blocks, Notes("Cautions", compared.notes), files]
