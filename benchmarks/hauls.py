"""``skrei selectivity`` on real trials, against maximum likelihood on their stacked hauls.

Usage: python benchmarks/hauls.py [TRIAL ...]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from measuring import SKREI, STOCKS

QUANTITIES = {"l50": "l50", "selection_range": "sr", "split": "split"}


def run(trial: Path, *flags: str) -> pd.DataFrame:
    """Run the command, print its verdict and time, and return gear.csv."""
    with tempfile.TemporaryDirectory() as out:
        line = [*SKREI, "selectivity", str(trial / "hauls.csv")]
        line += ["--out", out, *flags, *["--paired"] * ("paired" in trial.name)]
        began, cpu = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(line, capture_output=True, check=False)
        taken = f"{time.perf_counter() - began:.0f} s, {sum(os.times()[2:4]) - cpu:.0f} s of CPU"
        verdict = json.loads(Path(out, "diagnostics.json").read_text())
        print(
            trial.name, *flags, taken, {k: verdict[k] for k in ("converged", "rounds", "warnings")}
        )
        return pd.read_csv(Path(out, "gear.csv"), dtype={"gear": str}, index_col=[0, 1])


def main(folder: Path, names: list[str]) -> None:
    """Print each gear's figures, pooled and not."""
    for trial in [folder / name for name in names] or sorted(folder.iterdir()):
        reference = pd.read_csv(trial / "computed_fit.csv", dtype={"gear": str}, index_col="gear")
        free = run(trial)
        pooled = run(trial, "--pooled") if reference["hauls"].max() > 1 else free
        for quantity, column in QUANTITIES.items():
            if reference[column].notna().all():
                one, other = pooled.loc[quantity], free.loc[quantity]
                table = {"reference": reference[column], "se": reference[f"{column}_se"]}
                table |= {"pooled": one["median"], "pooled_sd": one["sd"]}
                table["gap_in_se"] = (one["median"] - table["reference"]) / table["se"]
                table |= {"by_haul": other["median"], "by_haul_sd": other["sd"]}
                table["widening"] = (other["high"] - other["low"]) / (one["high"] - one["low"])
                print(quantity, pd.DataFrame(table).round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main(STOCKS.parent / "real" / "hauls", sys.argv[1:])
