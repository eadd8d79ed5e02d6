"""The command lines whose output is recorded, and the files that they read."""

import numpy as np
import pandas as pd
from papers import simulated
from release.interface import FITS, STORED, unpack

_COD = "--m 0.175+-0.02 --k 0.1 --l-infinity 137.5 --f 0.4375 --l50 44"
_TRETYAK = "--largest-length 169 --l-infinity 220"
_RATIO = "mortality ratio.csv --method cpue-ratio --years-apart 4 --effort 500 --z 0.71"
_BATCH = "--out OUT --quick --draws 25 --workers 1"

_CLASSICAL = [
    "vpa catches --terminal-f 0.5 --cv 0.1 --fbar 2-3",
    "vpa arctic-cod --terminal-f 0.8",
    "vpa arctic-cod --terminal-f 0.8 --year-class 1948",
    "mortality herring-ages --from-age 7 --split-age 10 --last-age 17",
    "mortality mackerel-age-groups --from-age 5 --split-age 9",
    "mortality arctic-cod --method effort --ages 6-7 --fleet feeding --m 0.2",
    "mortality cod-landings --method standard-effort --cpue cod-cpue --fleet England --cv 0.1",
    _RATIO,
    f"mortality --method tretyak --k 0.05 --virtual-population 3e8 {_TRETYAK} "
    "--maturity-age 9.6+-0.3",
    f"mortality classes.csv --method tretyak-year-classes --last-age 5 {_TRETYAK} --cv 0.03",
    "mortality rates.csv --method tretyak-fit",
    "mortality maturity.csv --method maturity-trend --harmonics 1",
    "mortality covariates.csv --method regression",
    f"yield {_COD}",
    "yield --method equilibrium --m 0.2 --k 0.1 --t0 1.1 --recruit-age 4 --maturity-age 8 "
    "--ricker-a 12.164+-2 --f-juvenile 0.2 --f 0.435",
    f"yield lengths.csv --method mesh {_COD} --new-l50 55 --selection-range 10 --sample-size 300",
    "yield lengths.csv --method break-even --exploitation 0.714+-0.05",
    "yield --method discards --discard-rate 0.2 --exploitation 0.6",
    "yield --method gear --l50 49 --twine nylon --chafer",
]
QUICK = [
    "check arctic-cod --json",
    "convert arctic-cod OUT --to csv",
    "convert catches OUT --to lowestoft",
    *(f"{line} --seed 1 --json --out OUT" for line in _CLASSICAL),
]
SLOW = [
    "assess catches --out OUT --quick --draws 25",
    "mesh fleets.nc --out OUT --mesh-size 140",
    f"retro production.nc --peels 1 {_BATCH}",
    f"validate options.nc --peels 1 --self-tests 2 --calibration 2 {_BATCH}",
    f"compare catches --config two.toml --forecast-years 1 {_BATCH}",
    f"{_RATIO} --posterior --seed 1 --json --out OUT",
    "reproduce --json --out OUT",
    f"hindcast production.nc --cuts 1 {_BATCH}",
    "mse options.nc --out OUT --rule advice --replicates 2 --years 2 --workers 1",
]


def advise_line(name):
    return f"advise {name}.nc --out OUT"


def write_inputs(release, folder):
    for name in FITS:
        unpack(release, name, folder)
    (folder / "catches").symlink_to(STORED / release / "defaults")
    (folder / "two.toml").write_text(
        '[compare.models.plain]\n[compare.models.mean]\nrecruitment = "mean"\n'
    )
    rng = np.random.default_rng(1)
    effort, ages, years = np.arange(100, 600, 100), np.arange(1, 19), np.arange(1950, 2000)
    rates = simulated.tretyak_means(ages, maturity_age=8, lifespan=22, a1=0.15, minimum=0.2)
    maturity = simulated.maturity_ages(years) + rng.normal(0, 0.1, years.size)
    young = np.exp(0.004 * effort + [0.1, -0.1, 0, -0.1, 0.1])
    lengths, numbers, _ = simulated.catch_at_length(
        44, 10, width=5, f=0.4375, natural_mortality=0.175
    )
    classes = {"year_class": [1950, 1951], "maturity_age": [9, 9.6]}
    tables = {
        "ratio": {"young": young, "old": 1.0, "effort": effort},
        "classes": classes | {"k": 0.05, "virtual_population": 3e8},
        "rates": {"age": ages, "mortality": rates * rng.lognormal(0, 0.05, ages.size)},
        "maturity": {"year_class": years, "maturity_age": maturity},
        "covariates": simulated.covariate_table(rng, 0.03)[0],
        "lengths": {"length": lengths, "number": numbers},
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
