"""Sea trials simulated fish by fish, with no code of the model's.

``python tests/trials/simulated.py`` prints the bundled hauls.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq


def retained(length, l50, spread, delta=1.0):
    """The Richards curve, placed and stretched by solving for its quartiles."""

    def standard(x):
        return (1 / (1 + np.exp(-np.clip(x, -600, 600)))) ** (1 / delta)

    low, half, high = (brentq(lambda x, p=p: standard(x) - p, -99, 99) for p in (0.25, 0.5, 0.75))
    return standard(half + (length - l50) * (high - low) / spread)


def simulate_haul(rng, l50, spread, *, split=None, delta=1.0, fish=1500, centre=33.0, most=250):
    """The lengths measured from each catch. A large catch is subsampled."""
    lengths = rng.gamma(14, centre / 14, rng.poisson(fish))
    stays = rng.random(lengths.size) < retained(lengths, l50, spread, delta)
    enters = rng.random(lengths.size) < (1 if split is None else split)
    catches = {
        "test": lengths[enters & stays],
        "other": lengths[~stays if split is None else ~enters],
    }
    table = pd.DataFrame({"length": np.arange(300) + 0.5})
    for side, catch in catches.items():
        # The crew aims at fewer fish from the other catch, so the two shares differ.
        share = round(min(1.0, (most if side == "test" else most / 2) / max(catch.size, 1)), 3)
        measured = catch[rng.random(catch.size) < share]
        table[f"n_{side}"] = np.bincount(measured.astype(int), minlength=300)
        table[f"q_{side}"] = share
    table = table[["length", "n_test", "n_other", "q_test", "q_other"]]
    return table[table["n_test"] + table["n_other"] > 0]


def simulate_trial(
    seed,
    *,
    meshes=(100,),
    hauls=10,
    factor=3.2,
    range_share=0.2,
    l50_cv=0.06,
    range_cv=0.15,
    split=None,
    per_tonne=0.0,
    **catch,
):
    """Between hauls L50 is normal, the range gamma and the split beta, unlike the model's."""
    rng, tables = np.random.default_rng(seed), []
    for mesh in np.repeat(meshes, hauls):
        weight = round(rng.uniform(0.5, 3.5), 2)
        l50 = factor * mesh / 10
        spread = range_share * l50 * rng.gamma(range_cv**-2, range_cv**2)
        l50 *= 1 + per_tonne * (weight - 2) + l50_cv * rng.normal()
        own = None if split is None else rng.beta(40 * split, 40 * (1 - split))
        table = simulate_haul(rng, l50, spread, split=own, **{"fish": 750 * weight} | catch)
        labels = {"haul": len(tables) + 1, "gear": str(mesh), "mesh_mm": mesh}
        tables.append(
            table.assign(**labels, catch_weight=weight)[[*labels, *table, "catch_weight"]]
        )
    return pd.concat(tables, ignore_index=True)


BUNDLED = {"meshes": (110, 130, 150), "hauls": 6, "factor": 3.7, "range_share": 0.2}

if __name__ == "__main__":
    print(simulate_trial(1, **BUNDLED, l50_cv=0.04, centre=48.0).to_csv(index=False), end="")
