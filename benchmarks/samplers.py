"""Set split HMC beside nutpie's NUTS, on an easy stock, a hard one and a production stock.

    python benchmarks/samplers.py

For the parameters, and each year's SSB and F, z is the difference between the two samplers over
its Monte Carlo error. The exit status is 1 if the largest is beyond chance, at a level of 1%.
"""

import sys

import numpy as np
from arviz_stats.base import array_stats
from measuring import STOCKS
from scipy import stats

from skrei.data import load_stock
from skrei.inference import Fit, fit
from skrei.models import build_model

QUANTILES = (0.025, 0.5, 0.975)


def by_chain(result: Fit) -> np.ndarray:
    """Chain, draw and quantity."""
    posterior = result.data["posterior"]
    names = dict.fromkeys(name.partition("[")[0] for name in result.parameters()["name"])
    values = [posterior[name].to_numpy() for name in (*names, "ssb", "fbar")]
    return np.concatenate([one.reshape(*one.shape[:2], -1) for one in values], axis=-1)


def z_scores(split: np.ndarray, nuts: np.ndarray, quantile: float) -> np.ndarray:
    """Of each sampler's share of draws below that quantile of both together."""
    pooled = np.concatenate([one.reshape(-1, one.shape[-1]) for one in (split, nuts)])
    varies, cut = np.ptp(pooled, axis=0) > 0, np.quantile(pooled, quantile, axis=0)
    below = [(one <= cut)[..., varies].astype(float) for one in (split, nuts)]
    sizes = [array_stats.ess(one, chain_axis=0, draw_axis=1, method="mean") for one in below]
    variance = quantile * (1 - quantile) * (1 / sizes[0] + 1 / sizes[1])
    return (below[0].mean(axis=(0, 1)) - below[1].mean(axis=(0, 1))) / np.sqrt(variance)


if __name__ == "__main__":
    agree = True
    for source in (STOCKS / "north-sea-cod", "arctic-cod", STOCKS / "production" / "hake.csv"):
        model = build_model(load_stock(source))
        fits = [fit(model, progress=False, **one) for one in ({}, {"target_accept": 0.85})]
        z = np.array([z_scores(*map(by_chain, fits), quantile) for quantile in QUANTILES])
        limit = stats.norm.isf(0.01 / 2 / z.size)
        agree &= bool(np.abs(z).max() < limit)
        print(
            f"{model.stock.name}: {[one._record.rounds[-1]['sampler'] for one in fits]}, converged "
            f"{[one.diagnostics.converged for one in fits]}; {z.shape[1]} quantities; root mean "
            f"square z at {QUANTILES} {np.sqrt((z**2).mean(axis=1)).round(2)}; largest "
            f"{np.abs(z).max():.1f} (limit {limit:.1f})",
            flush=True,
        )
    sys.exit(not agree)
