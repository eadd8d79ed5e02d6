"""Record what the installed release offers, in a folder named after its commit.

    cd tests && python -m release.record COMMIT

Run it once, on the release itself. What it wrote is never rewritten: a test that fails against it
has found a broken promise.
"""

import contextlib
import json
import lzma
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from release import interface, runs
from support import simulate_production, simulate_stock

from skrei.data import Fleet, Gear, Growth, Index, Units, load_stock, write_stock
from skrei.data._loading._config import TUNING, Config, FleetConfig, IndexConfig
from skrei.data._parts._contents import BIOLOGY, TABLES
from skrei.inference import AdviceSettings, MeshSettings, SamplerSettings, fit, load_fit, refit
from skrei.inference._checks._compare_settings import CompareSettings
from skrei.models import ModelSettings, Prior, build_model
from skrei.models._sharing import CatchSettings, IndexSettings

STORED = interface.STORED / sys.argv[-1]

# The tables whose figures are kept, and the columns that name a row.
TABLES_KEPT = {
    "summary": ["year"],
    "parameters": ["name"],
    "reference_points": ["name"],
    "status": ["name"],
    "catch_options": ["option"],
    "harvest_rules": ["rule", "period"],
    "mesh_change": [],
    "catch_paths": ["option", "year"],
    "limit_methods": ["method"],
    "simulated_yield": [],
}


def stocks():
    """The stock of each stored fit, with its settings."""
    few = {"chains": 2, "draws": 20, "max_rounds": 1, "seed": 3}
    short = {"simulation_draws": 40, "simulation_years": 30, "rule_draws": 40}
    precise = {"catch_sd": 0.08, "index_sd": 0.1}

    plain = simulate_stock(years=6, ages=3, **precise)[0]
    yield "defaults", plain.replace(settings={"sampler": few})

    model = {
        "observation_errors": "student-t",
        "age_correlation": True,
        "natural_mortality": "lorenzen",
        "recruitment": "ricker",
        "recruitment_ar1": True,
        "catchability_drift": ["survey"],
        "catchability_walk": ["eggs"],
        "survival_sd_groups": ["2", "3"],
        "catches": {"total": {"sd": ["1", "2+"]}},
        "indices": {"survey": {"catchability": "each"}},
        "fbar": [2, 3],
    }
    priors = {"index_sd[survey]": {"distribution": "lognormal", "median": 0.15, "sd": 0.3}}
    quick = few | {"quick": True}
    settings = {"model": model, "priors": priors, "sampler": quick, "advice": short | {"spr": 0.3}}
    stock, truth = simulate_stock(2, years=6, ages=3, **precise)
    eggs = pd.DataFrame({"eggs": truth.ssb * [1.1, 0.9, 1.0, 0.95, 1.15, 0.9]}, stock.years)
    indices = (*stock.indices, Index("eggs", eggs, timing=0.0, kind="spawning_biomass"))
    yield "options", stock.replace(indices=indices, settings=settings)

    stock, truth = simulate_stock(3, years=6, ages=4, effort=True, f_path=(0.5, 0.8), **precise)
    weight = (stock.catch_numbers * stock.catch_weights).sum(axis=1)
    nets = 0.4 * (stock.catch_numbers * stock.catch_weights).loc[:, 3:].sum(axis=1)
    # What a year class has yet to yield: its later catches, and F / Z of what is left after them.
    virtual = truth.numbers * truth.f / (truth.f + 0.2)
    for year in reversed(range(5)):
        virtual[year, :3] = stock.catch_numbers.iloc[year, :3] + virtual[year + 1, 1:]
    apparent = pd.DataFrame(np.log(virtual[:-1, :3] / virtual[1:, 1:]), stock.years[:-1], [1, 2, 3])
    trawl = Gear(mesh_size=100, selection_factor=3.5, selection_range=8, mesh_size_sd=5)
    yield (
        "fleets",
        stock.replace(
            catch_numbers=None,
            indices=(),
            landings=pd.DataFrame({"trawl": weight - nets, "nets": nets}),
            apparent_mortality=apparent,
            fleets={"trawl": Fleet(gear=trawl), "nets": Fleet(ages=(3, 4))},
            growth=Growth(l_infinity=80, k=0.45),
            settings={"sampler": quick, "advice": short, "mesh": {"effort": [0.5, 1.0]}},
        ),
    )

    biomass = simulate_production(years=12, index_sd=0.05)[0]
    yield "production", biomass.replace(settings={"sampler": few, "advice": short})


def settings_keys():
    records = {
        "": Config,
        "units": Units,
        "growth": Growth,
        "gear": Gear,
        "fleets.trawl": FleetConfig,
        "fleets.trawl.gear": Gear,
        "indices.survey": IndexConfig,
        "model": ModelSettings,
        "model.catches.total": CatchSettings,
        "model.indices.survey": IndexSettings,
        "priors.m_factor": Prior,
        "sampler": SamplerSettings,
        "advice": AdviceSettings,
        "mesh": MeshSettings,
        "compare": CompareSettings,
    }
    keys = {table: list(record.model_fields) for table, record in records.items()}
    return keys | {"files": [*TABLES, TUNING], "biology": list(BIOLOGY)}


def figures(table, keys):
    numbers = table.drop(columns=keys).select_dtypes("number").map(lambda x: float(f"{x:.6g}"))
    rows = pd.concat([table[keys], numbers], axis=1)
    return {"keys": keys} | json.loads(
        rows.to_json(orient="split", index=False, double_precision=15)
    )


def describe_fit(name, folder):
    result, out = load_fit(f"{name}.nc"), folder / name
    files = interface.output(runs.advise_line(name), out)
    # Ten thousand draws, which leave little Monte Carlo error. A quick fit has at most 1,000.
    seeds = range(10 if result.sampler.quick else 1)
    refits = [refit(result, progress=False, chains=4, draws=2500, seed=10 + n) for n in seeds]
    assert all(
        one.diagnostics.max_rhat is None or one.diagnostics.max_rhat < 1.01 for one in refits
    )

    def mean(tables, key):
        return figures(pd.concat(tables).groupby(key, sort=False).mean().reset_index(), [key])

    return {
        "method": result.method,
        "settings": result.settings.model_dump(mode="json", exclude={"priors"}),
        "attributes": {
            "fit": [key for key in vars(result) if key[0] != "_"],
            "model": [key for key in vars(result.model) if key[0] != "_"],
        },
        "groups": {key: sorted(result.data[key].variables) for key in result.data.children},
        "files": files,
        "tables": {
            stem: figures(pd.read_csv(out / f"{stem}.csv"), keys)
            for stem, keys in TABLES_KEPT.items()
            if f"{stem}.csv" in files
        },
        "refit": {
            "summary": mean([one.summary() for one in refits], "year"),
            "parameters": mean([one.parameters() for one in refits], "name"),
        },
    }


def write(name, content):
    """As JSON, with each innermost list on one line."""
    text = json.dumps(content, indent=1)
    text = re.sub(r"\[\n[^{}]*?\n *\]", _joined, text)
    (STORED / f"{name}.json").write_text(text + "\n")


def _joined(match):
    start = match[0].rindex("[\n")
    return match[0][:start] + json.dumps(json.loads(match[0][start:]))


def main(folder):
    STORED.mkdir()
    for name, stock in stocks():
        write_stock(stock, STORED / name)
        fit(build_model(load_stock(STORED / name)), progress=False).save(folder / "fit.nc")
        packed = lzma.compress((folder / "fit.nc").read_bytes(), preset=9)
        (STORED / f"{name}.nc.xz").write_bytes(packed)
    interface.run(f"init arctic-cod --out {STORED / 'init.toml'}")
    write("names", {package: interface.names(package) for package in interface.PACKAGES})
    write("settings", settings_keys())
    write("commands", interface.commands())
    runs.write_inputs(STORED.name, folder)
    lines = [*runs.QUICK, *runs.SLOW]
    with contextlib.chdir(folder):
        for name in interface.FITS:
            write(name, describe_fit(name, folder))
        write("output", {x: interface.output(x, folder / str(n)) for n, x in enumerate(lines)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
