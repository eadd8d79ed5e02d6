"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from skrei.data import Stock, load_stock

SKREI = [sys.executable, "-m", "skrei.cli"]
STOCKS = Path(os.environ.get("SKREI_SHARED", Path(__file__).parents[2] / "shared")) / "stocks"
ACCEPTED = STOCKS.parent / "real" / "accepted"


def real_stocks(folder: Path = STOCKS) -> dict[str, Stock]:
    """Those that have catch at age and a survey, by the name of their folder."""
    folders = [path for path in sorted(folder.glob("*/")) if path.name != "production"]
    stocks = {one.name: load_stock(one) for one in folders}
    if not stocks:
        sys.exit(f"There are no stocks in {folder}. Set SKREI_SHARED.")
    return {name: stock for name, stock in stocks.items() if stock.indices}


def default_fits(kept: str | None, names: Collection[str] = ()) -> Iterator[tuple[str, Any]]:
    """Of the real and the accepted stocks. ``kept`` has, or gets, a NAME/fit.nc for each."""
    from skrei.inference import fit, load_fit
    from skrei.models import build_model

    for name, stock in (real_stocks() | real_stocks(ACCEPTED)).items():
        path = Path(kept, name, "fit.nc") if kept else None
        if names and name not in names:
            continue
        if path and path.exists():
            yield name, load_fit(path)
            continue
        result = fit(build_model(stock), progress=False)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            result.save(path)
        yield name, result


def measure(command: list[str]) -> tuple[float, float]:
    """Run a command, and return its seconds and peak memory in GB."""
    # A warm cache includes Python's own.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    # 3 marks a fit that has not converged, which is still the same work.
    if process.returncode not in (0, 3):
        sys.exit(f"The run failed with status {process.returncode}.")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - began, usage.ru_maxrss * unit / 1e9
