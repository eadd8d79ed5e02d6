"""Four real stocks as a user would give them to skrei, with Stock Synthesis's biology."""

import shutil

import numpy as np
import pandas as pd
import tomli_w

NAMES = ("squarespot-rockfish", "quillback-oregon", "alaska-skate", "aleutian-pacific-cod")
DOMED = {"quillback-oregon": ["OR_Recreational"], "alaska-skate": ["LGL", "TWL", "SURV"]}


def _growth(folder, given):
    """One curve through the mean lengths of the sexes, whose difference adds to the spread."""
    biology = pd.read_csv(folder / "biology_at_age.csv").query("age > 0")
    biology = biology[biology["age"] < biology["age"].max()]
    by_age = biology.groupby("age")
    mean = by_age["length_start"].mean()
    sd = np.sqrt(
        by_age["sd_start"].apply(lambda x: (x**2).mean()) + by_age["length_start"].var(ddof=0)
    )
    shape = given.get("Richards_Fem_GP_1", 1.0)
    # Each year's length, to the power of the shape, is linear in the one before.
    slope, level = np.polyfit(mean.iloc[:-1] ** shape, mean.iloc[1:] ** shape, 1)
    l_infinity, k = (level / (1 - slope)) ** (1 / shape), -np.log(slope)
    t0 = 3 + np.log((1 - (mean[3] / l_infinity) ** shape) / shape) / k
    youngest = l_infinity * max(1 - shape * np.exp(k * t0), 0) ** (1 / shape)
    cv_young, cv = np.polyval(np.polyfit(mean, sd / mean, 1), [youngest, l_infinity])
    half, rise = given["Mat50%_Fem_GP_1"], -given["Mat_slope_Fem_GP_1"]
    fitted = {"l_infinity": l_infinity, "k": k, "t0": t0, "cv": cv, "cv_young": cv_young}
    return {name: float(value) for name, value in fitted.items()}, {
        "shape": shape,
        "weight_at_1cm": given["Wtlen_1_Fem_GP_1"],
        "exponent": given["Wtlen_2_Fem_GP_1"],
        "maturity_l50": half,
        "maturity_l95": half + float(np.log(19)) / rise,
    }


def _write_tables(source, folder, settings):
    """For a stock that has no data file."""
    catch = pd.read_csv(source / "catch.csv")
    catch.pivot(index="year", columns="fleet", values="catch").fillna(0).to_csv(
        folder / "landings.csv"
    )
    lengths = pd.read_csv(source / "lengths.csv")
    fish = (
        lengths["n_used"]
        * lengths["value"]
        / lengths.groupby(["year", "fleet", "sex"])["value"].transform("sum")
    )
    table = (
        fish.groupby([lengths[name] for name in ("year", "fleet", "length_low")])
        .sum()
        .rename("count")
        .reset_index()
    )
    table["sample_size"] = table.groupby(["year", "fleet"])["count"].transform("sum")
    table.to_csv(folder / "lengths.csv", index=False)
    if (source / "index.csv").exists():
        index = pd.read_csv(source / "index.csv")
        index[["year", "index", "log_se"]].to_csv(
            folder / f"index_{index['fleet'][0]}.csv", index=False
        )
        settings["indices"] = {index["fleet"][0]: {"timing": float(index["month"][0] - 1) / 12}}
    settings["model"]["start"] = "unfished"


def write_stock(source, folder):
    """Growth, maturity, M, steepness, recruitment's sd and any fixed catchability are given."""
    given = pd.read_csv(source / "parameters.csv", index_col="label")["value"].to_dict()
    fitted, rest = _growth(source, given)
    priors = {f"growth_{name}": value for name, value in fitted.items()}
    m = next(value for name, value in given.items() if name.startswith("NatM"))
    model = {"natural_mortality": "fixed", "recruitment_ar1": False, "catches": {}, "indices": {}}
    settings = {"growth": fitted | rest, "biology": {"natural_mortality": m}, "model": model}
    if given["SR_BH_steep"] == 1:
        model["recruitment"] = "mean"
    else:
        priors["steepness"] = given["SR_BH_steep"]
    priors["recruitment_sd"] = given["SR_sigmaR"]
    for name in DOMED.get(source.name, ()):
        model["indices" if name == "SURV" else "catches"][name] = {"selectivity": "double-normal"}
    folder.mkdir(parents=True, exist_ok=True)
    if (source / "data.ss").exists():
        shutil.copyfile(source / "data.ss", folder / "data.ss")
        ((label, log_q),) = (
            (name, value) for name, value in given.items() if name.startswith("LnQ")
        )
        priors[f"index_catchability[{label.removeprefix('LnQ_base_').partition('(')[0]}]"] = float(
            np.exp(log_q)
        )
    else:
        _write_tables(source, folder, settings)
    if later := given.get("NatM_uniform_Fem_GP_1_BLK2repl_2016"):
        table = pd.DataFrame(m, pd.RangeIndex(1991, 2025, name="year"), range(14))
        table.loc[2016:] = later
        table.to_csv(folder / "m.csv")
        settings |= {"biology": {}, "files": {"natural_mortality": "m.csv"}}
    (folder / "stock.toml").write_text(tomli_w.dumps(settings | {"priors": priors}))
    return folder
