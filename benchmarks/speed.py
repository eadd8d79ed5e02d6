"""Time whole runs of ``skrei assess``, and set the sampler beside plain ``pm.sample()``.

    python benchmarks/speed.py [assess] [scaling] [plain]

With no argument all three parts run. The real stocks are in ../shared (or $SKREI_SHARED).
"""

import json
import os
import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path

from measuring import SKREI, STOCKS, measure

HADDOCK = STOCKS / "northeast-arctic-haddock"
SAM = ["--natural-mortality", "fixed", "--recruitment", "random-walk"]
RUNS = {
    "haddock, --quick, first run": [HADDOCK, "--quick"],
    "haddock, --quick": [HADDOCK, "--quick"],
    "haddock, M fixed": [HADDOCK, *SAM],
    "haddock, M estimated": [HADDOCK],
    "arctic-cod": ["arctic-cod"],
    **{name: [STOCKS / "production" / f"{name}.csv"] for name in ("albacore", "hake", "lobster")},
}


def assess() -> None:
    """The first run starts from an empty cache of compiled code, and the rest use what it left."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        for number, (name, arguments) in enumerate(RUNS.items()):
            out = Path(folder) / str(number)
            seconds, memory = measure([*SKREI, "assess", *map(str, arguments), "--out", str(out)])
            found = json.loads((out / "diagnostics.json").read_text())
            line = f"{name}: {seconds:.1f} s, {memory:.2f} GB, converged {found['converged']}"
            if found["min_ess_bulk"]:
                least = min(found["min_ess_bulk"], found["min_ess_tail"])
                line += f", least ESS {least:.0f} or {least / seconds:.1f} a second"
            stages = ", ".join(f"{stage} {taken:.1f}" for stage, taken in found["seconds"].items())
            print(f"{line}\n    {stages}", flush=True)
        del os.environ["NUMBA_CACHE_DIR"]


def scaling() -> None:
    """Time for one gradient, and the peak memory of building and tracing the model."""
    import numpy as np

    from skrei.inference._engine._system import TracedModel
    from skrei.inference._engine._whitening import Frame, whitened_density
    from skrei.models import build_model

    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support import simulate_stock

    def cost(years: int) -> tuple[float, float]:
        stock = simulate_stock(years=years, ages=10)[0]
        tracemalloc.start()
        traced = TracedModel(build_model(stock)._assembly)
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = traced.start.size
        frame = Frame(traced.start, np.eye(size - traced.states, size, traced.states))
        runs = timeit.repeat(
            lambda: whitened_density(traced.system, frame, np.zeros(size)), number=20, repeat=10
        )
        return min(runs) / 20, memory

    cost(5)
    short, long = cost(20), cost(200)
    for years, (seconds, memory) in ((20, short), (200, long)):
        print(f"{years} years: {1000 * seconds:.2f} ms a gradient, {memory / 1e6:.0f} MB")
    print(f"    ratios {long[0] / short[0]:.1f} and {long[1] / short[1]:.1f}", flush=True)


def plain() -> None:
    """PyMC's own NUTS, with its default draws, on the haddock model of release 0.1."""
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
    parts = {"assess": assess, "scaling": scaling, "plain": plain}
    for part in sys.argv[1:] or parts:
        parts[part]()
