"""Stocks with lengths and a known truth. Written without the package's formulas, to test them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

from skrei.data import Growth, Index, Lengths, Stock

# Equally common ranks in length among the fish of one age.
SCORES = stats.norm.ppf((np.arange(400) + 0.5) / 400)
FACTOR = 1e-5


def ogive(length, l50, spread):
    return 1 / (1 + 9 ** (-(length - l50) / spread))


class Fishery:
    """Fish by age and rank in length. With ``memory`` they keep their rank for life."""

    def __init__(self, l_inf, k, t0, cv, m, ages, memory):
        self.m, self.memory, self.ages = m, memory, np.arange(1, ages + 1)
        self.length = lambda elapsed: np.outer(
            l_inf * (1 - np.exp(-k * (self.ages + elapsed - t0))), 1 + cv * SCORES
        )
        self.middle = self.length(0.5)

    def rates(self, f, l50, spread):
        """F, and the rate at which each rank is caught."""
        caught = f * ogive(self.middle, l50, spread)
        return (caught if self.memory else caught.mean(1, keepdims=True) + 0 * caught), caught

    def per_recruit(self, dying):
        z = dying + self.m
        return np.exp(z - z.cumsum(0)) / SCORES.size

    def catch(self, numbers, dying, caught):
        z = dying + self.m
        return numbers * caught / z * (1 - np.exp(-z))

    def yield_per_recruit(self, f, l50, spread):
        dying, caught = self.rates(f, l50, spread)
        return (self.catch(self.per_recruit(dying), dying, caught) * FACTOR * self.middle**3).sum()


def simulate_lengths(
    seed=1,
    *,
    years=30,
    sampled=20,
    l_inf=80.0,
    k=0.25,
    m=0.25,
    l50=32.0,
    spread=7.0,
    f_path=(0.15, 0.7, 0.4),
    sample_size=150,
    width=2.0,
    doubt=False,
    memory=False,
    landed_l50=None,
    earlier_f=None,
    recruitment_sd=0.5,
):
    """Landings, an index of biomass, and the lengths of the catch in the last ``sampled`` years.

    With ``doubt`` the true M and growth differ from the stated ones, as the default priors allow.
    The fish live for 40 years and have no plus group. Those under ``landed_l50`` are discarded.
    """
    rng = np.random.default_rng([seed, 28])
    growth = Growth(
        l_infinity=l_inf,
        k=k,
        t0=-0.3,
        weight_at_1cm=FACTOR,
        maturity_l50=0.55 * l_inf,
        maturity_l95=0.7 * l_inf,
    )
    off = np.exp(doubt * rng.normal(0, [0.05, 0.1, 0.25, 0.2]))
    t0 = -0.3 + doubt * rng.normal(0, 0.05 / k)
    fish = Fishery(l_inf * off[0], k * off[1], t0, 0.1 * off[2], m * off[3], 40, memory)
    start = fish.length(0)
    spawning = FACTOR * start**3 / (1 + 19 ** (-(start - 0.55 * l_inf) / (0.15 * l_inf)))

    knots = np.linspace(0, years - 1, len(f_path))
    f = np.exp(np.interp(np.arange(years), knots, np.log(f_path)) + rng.normal(0, 0.08, years))
    steepness, unfished_recruits = 0.75, 20_000
    unfished = unfished_recruits * (fish.per_recruit(0 * start) * spawning).sum()
    slope = 4 * steepness / (1 - steepness) * unfished_recruits / unfished
    half = unfished * (1 - steepness) / (5 * steepness - 1)

    def luck(*shape):
        return np.exp(rng.normal(-(recruitment_sd**2) / 2, recruitment_sd, shape))

    dying, caught = fish.rates(f[0] if earlier_f is None else earlier_f, l50, spread)
    alive = fish.per_recruit(dying)
    alive *= half * (slope - 1 / (alive * spawning).sum())
    earlier_catch = (fish.catch(alive, dying, caught) * FACTOR * fish.middle**3).sum()
    numbers = alive * luck(40, 1)
    kept = 1 if landed_l50 is None else ogive(fish.middle, landed_l50, 3.0)
    edges = np.arange(0, 1.6 * l_inf, width)
    ssb, landed, lost, index, samples = [], [], [], [], {"landings": {}, "discards": {}}
    for year in range(years):
        dying, caught = fish.rates(f[year], l50, spread)
        taken, weights = fish.catch(numbers, dying, caught), FACTOR * fish.middle**3
        ssb.append((numbers * spawning).sum())
        landed.append((taken * kept * weights).sum())
        lost.append((taken * (1 - kept) * weights).sum())
        index.append((numbers * np.exp(-(dying + fish.m) / 2) * weights * caught).sum() / f[year])
        for part, share in (("landings", kept), ("discards", 1 - kept)):
            shares = np.histogram(fish.middle, np.append(edges, 1e3), weights=taken * share)[0]
            if year >= years - sampled and shares.any():
                # Raised, so that the counts say nothing of the sample's size.
                samples[part][1990 + year] = 37.0 * rng.multinomial(
                    sample_size, shares / shares.sum()
                )
        numbers = np.roll(numbers * np.exp(-dying - fish.m), 1, axis=0)
        numbers[0] = slope * ssb[-1] / (1 + ssb[-1] / half) * luck() / SCORES.size

    def seen(values, sd, name):
        return pd.DataFrame(
            {name: values * np.exp(rng.normal(0, sd, years))}, 1990 + np.arange(years)
        )

    lengths = [
        Lengths(
            "total", pd.DataFrame(own, edges).T, sample_size, of=part if landed_l50 else "catch"
        )
        for part, own in samples.items()
        if own
    ]
    oldest = int(np.log(1 / 0.03) / k)
    stock = Stock(
        name="simulated lengths",
        age_range=(1, oldest),
        growth=growth,
        landings=seen(np.array(landed), 0.1, "total"),
        natural_mortality=pd.DataFrame(m, [1990], range(1, oldest + 1)),
        indices=(
            Index("cpue", seen(np.array(index) / 1e3, 0.2, "cpue"), kind="exploitable_biomass"),
        ),
        lengths=lengths,
    )

    def gain(new):
        now, then = (fish.yield_per_recruit(f[-1], one, spread) for one in (l50, new))
        return 100 * (then / now - 1)

    truth = SimpleNamespace(
        ssb=np.array(ssb), unfished=unfished, l50=l50, gain=gain, fish=fish, f=f
    )
    truth.discards, truth.earlier_catch = np.array(lost), earlier_catch
    return stock, truth


def bundled_tables():
    """The tables of the example ``simulated-lengths``, and its truth."""
    stock, truth = simulate_lengths(1, l50=28.0, f_path=(0.1, 0.4, 0.45), sampled=15)
    rows = stock.lengths[0].counts.stack().rename("count").reset_index().query("count > 0")
    tables = {
        "landings": stock.landings.round().reset_index(),
        "index_cpue": stock.indices[0].values.round(2).reset_index(),
        "lengths": rows.assign(series="total", sample_size=150)[
            ["year", "series", "length", "count", "sample_size"]
        ],
    }
    return tables, truth
