"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from pathlib import Path

from skrei.data import Stock, load_stock

SKREI = [sys.executable, "-m", "skrei.cli"]
STOCKS = Path(os.environ.get("SKREI_SHARED", Path(__file__).parents[2] / "shared")) / "stocks"


def real_stocks() -> dict[str, Stock]:
    """Those that have catch at age and a survey, by the name of their folder."""
    folders = [path for path in sorted(STOCKS.glob("*/")) if path.name != "production"]
    stocks = {folder.name: load_stock(folder) for folder in folders}
    if not stocks:
        sys.exit(f"There are no stocks in {STOCKS}. Set SKREI_SHARED.")
    return {name: stock for name, stock in stocks.items() if stock.indices}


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
