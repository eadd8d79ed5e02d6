"""Score each model's forecasts over all the real stocks, and set them against the baseline.

python benchmarks/hindsight.py [--models default 0.2] [--cuts 9 6 3] [--accepted] [--full]

Surveys of fish that are all immature have no value when summed by weight and maturity. The
hindcast sums them by weight alone, and they have a row of their own here.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from measuring import ACCEPTED, STOCKS, real_stocks

from skrei.data import Stock
from skrei.inference import Batch, fit, hindcast
from skrei.inference._checks._hindcast import summarise
from skrei.models import build_model

MODELS = {
    "default": lambda _: {},
    "0.2": lambda _: {"defaults": "0.2"},
    "0.1": lambda _: {"defaults": "0.1"},
    "no-total-catch": lambda _: {"total_catch": False},
    "no-year-effect": lambda _: {"survival_year_effect": False},
    "no-age-correlation": lambda _: {"age_correlation": False},
    "m-fixed": lambda _: {"natural_mortality": "fixed"},
    "catchability-walk": lambda stock: {"catchability_walk": [i.name for i in stock.indices]},
    "student-t": lambda _: {"observation_errors": "student-t"},
}


def forecasts(stock: Stock, model: str, cuts: list[int], full: bool) -> pd.DataFrame:
    """One stock's forecasts, made on one core."""
    sampler = {"quick": not full, "cores": 1}
    whole = fit(build_model(stock, **MODELS[model](stock)), progress=False, **sampler)
    found = hindcast(whole, cuts=cuts, batch=Batch(workers=1, progress=False), **sampler)
    runs = found.tables()["hindcast_runs"]
    if not whole.diagnostics.converged or (runs["status"] != "converged").any():
        print(f"{stock.name}, {model}: {whole} {found.finding}", flush=True)
    mature = np.array(stock.ages)[stock.at_age("maturity").max(axis=0) > 0]
    young = [i.name for i in stock.indices if i.ages and not np.isin(i.ages, mature).any()]
    table = found.forecasts.assign(stock=stock.name)
    return table.assign(quantity=table["quantity"].mask(table["series"].isin(young), "immature"))


def against_baseline(table: pd.DataFrame) -> str:
    """The scores and errors by horizon, of the surveys that have both forecasts."""
    both = table.query("quantity == 'index'").dropna(subset="baseline_log_score")
    for who in ("", "baseline_"):
        both[f"{who}error"] = np.log(both[f"{who}median"] / both["observed"]).abs()
    columns = ["log_score", "baseline_log_score", "error", "baseline_error"]
    lead = (both["log_score"] - both["baseline_log_score"]).groupby(both["stock"]).mean()
    return (
        f"{both.groupby('horizon')[columns].mean().round(2)}\n{len(both)} forecasts. The model "
        f"wins on {(lead > 0).sum()} of {len(lead)} stocks. Its log score less the baseline's is "
        f"{(both['log_score'] - both['baseline_log_score']).mean():.3f}, and averaged by stock "
        f"{lead.mean():.3f} (standard error {lead.sem():.2f}). Inside 95%: "
        f"{both['observed'].between(both['low'], both['high']).mean():.1%}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--cuts", nargs="+", type=int, default=[9, 6, 3])
    parser.add_argument("--stocks", nargs="+", help="folders' names; by default all")
    parser.add_argument("--accepted", action="store_true", help="the ten further stocks")
    parser.add_argument("--full", action="store_true", help="sample every fit")
    parser.add_argument("--out", help="a CSV file for the forecasts")
    options = parser.parse_args()
    stocks, tables = real_stocks(ACCEPTED if options.accepted else STOCKS), []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for model in options.models:
            runs = [
                pool.submit(forecasts, stocks[name], model, options.cuts, options.full)
                for name in options.stocks or stocks
            ]
            tables.append(pd.concat([run.result() for run in runs]).assign(model=model))
            scores = summarise(tables[-1].query("horizon == 3")).round(3).to_string(index=False)
            print(model, scores, against_baseline(tables[-1]), sep="\n", end="\n\n", flush=True)
    if options.out:
        pd.concat(tables).to_csv(options.out, index=False)
