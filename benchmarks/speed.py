"""Time whole runs of ``skrei assess`` and ``skrei compare``.

    python benchmarks/speed.py [haddock] [stocks] [compare] [scaling] [plain]

With no argument all the parts run. The real stocks are in ../shared (or $SKREI_SHARED).
"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measuring import SKREI, STOCKS, measure, real_stocks

from skrei.inference import load_fit

ROOT = Path(__file__).parents[1]
HADDOCK = STOCKS / "northeast-arctic-haddock"
SAM = ["--natural-mortality", "fixed", "--recruitment", "random-walk"]
TO_SAMPLING = ("read", "import", "build", "trace", "laplace", "sample")


def assess(name: str, *arguments: object) -> float:
    """Print one run's figures, and return its seconds."""
    with tempfile.TemporaryDirectory() as out:
        command = [*SKREI, "assess", *map(str, arguments), "--out", out]
        seconds, memory = measure(command)
        found = json.loads((Path(out) / "diagnostics.json").read_text())
        size, rounds = (
            (saved := Path(out) / "fit.nc").stat().st_size,
            load_fit(saved)._record.rounds,
        )
    sampled = sum(found["seconds"][stage] for stage in TO_SAMPLING)
    line = f"{name}: {seconds:.1f} s ({sampled:.1f} s to the end of sampling)"
    line += f", {memory:.2f} GB, fit.nc {size / 1e6:.0f} MB"
    line += f", converged {found['converged']}"
    if gradients := sum(one.get("gradients", 0) for one in rounds):
        least = min(found["min_ess_bulk"], found["min_ess_tail"])
        line += f", least ESS {least:.0f} or {1000 * least / gradients:.0f} per 1,000 gradients"
    stages = ", ".join(f"{stage} {taken:.1f}" for stage, taken in found["seconds"].items())
    print(f"{line}\n    {stages}", flush=True)
    return seconds


def haddock() -> None:
    assess("haddock, SAM's model", HADDOCK, *SAM, "--no-refits")
    assess("haddock, the default model", HADDOCK, "--no-refits")
    assess("haddock, --quick", HADDOCK, "--quick", "--no-refits")


def stocks() -> None:
    """With no options, so with the retrospective and the hindcast."""
    assess("arctic-cod", "arctic-cod")
    seconds = [assess(name, STOCKS / name) for name in real_stocks()]
    print(f"Median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s")
    assess("hake", STOCKS / "production" / "hake.csv")


def compare() -> None:
    with tempfile.TemporaryDirectory() as out:
        seconds, memory = measure([*SKREI, "compare", "arctic-cod", "--out", out])
        size = sum(path.stat().st_size for path in Path(out).rglob("*"))
        print((Path(out) / "comparison.csv").read_text())
    print(f"compare arctic-cod: {seconds:.0f} s, {memory:.2f} GB, {size / 1e6:.0f} MB on disk")


def scaling() -> None:
    """Whole fits of a simulated stock with ten ages: by its own model, and by the default."""
    from skrei.inference import fit
    from skrei.models import build_model

    sys.path.insert(0, str(ROOT / "tests"))
    from support import PLAIN, simulate_stock

    def cost(years: int, settings: dict[str, bool]) -> float:
        stock, began = simulate_stock(years=years, ages=10)[0], time.perf_counter()
        converged = fit(build_model(stock, **settings), progress=False).diagnostics.converged
        taken = time.perf_counter() - began
        print(f"{years} years: {taken:.1f} s, converged {converged}", flush=True)
        return taken

    cost(10, PLAIN)
    for name, settings in (("its own model", PLAIN), ("the default model", {})):
        short, long = cost(20, settings), cost(200, settings)
        print(f"With {name}, ten times the years take {long / short:.1f} times as long", flush=True)


def plain() -> None:
    """PyMC's own NUTS, with its default draws, on haddock without autocorrelated errors."""
    import pymc as pm

    from skrei.data import load_stock
    from skrei.inference._diagnostics import convergence_table
    from skrei.models import build_model

    model = build_model(load_stock(HADDOCK), defaults="0.1")
    names = [*model._assembly.parameters.names, *model._assembly.monitored]
    began = time.perf_counter()
    trace = pm.sample(
        model=model.pymc,
        # Without skrei's starting values, the states would start at one fish.
        initvals=model._assembly.parameters.start,
        var_names=names,
        nuts_sampler="pymc",
        chains=2,
        cores=2,
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    seconds = time.perf_counter() - began
    posterior = trace.posterior
    table = convergence_table(getattr(posterior, "dataset", posterior), names)
    least = table[["ess_bulk", "ess_tail"]].min(axis=None)
    print(
        f"pm.sample, haddock, M estimated: {seconds:.0f} s, R-hat {table['rhat'].max():.3f}, "
        f"least ESS {least:.0f} or {least / seconds:.2f} a second"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (haddock, stocks, compare, scaling, plain)}
    for part in sys.argv[1:] or parts:
        parts[part]()
