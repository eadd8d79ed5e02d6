"""Run the replicates on a batch, and keep each as it finishes."""

import time
from contextlib import closing
from pathlib import Path

import numpy as np

from ...data import InputError
from ...data._common import atomic_path, prepare_output
from ...models import Floats
from .._batches._batch import Batch, dispatched, duration
from .._batches._fingerprint import Fingerprint
from ._loop import COLUMNS, Replicate

# Seconds between lines of progress.
_QUIET = 10.0


def run_replicates(batch: Batch, tasks: list[Replicate], study: Fingerprint) -> Floats:
    """Their results, by replicate, procedure, column and year. None is ever left out."""
    shape = len(tasks[0].study.plans), len(COLUMNS), len(tasks[0].implementation)
    results = np.empty((len(tasks), *shape))
    folder = None if batch.folder is None else prepare_output(batch.folder)
    if folder and study.doubt:
        batch._say(study.notice)
        folder = None
    paths = [folder / f"replicate-{one.number}-{study.code}.npz" for one in tasks] if folder else []
    waiting = {str(task.number): task for task in tasks}
    for number, path in enumerate(paths):
        if (earlier := _earlier(path, shape)) is not None:
            results[number] = earlier
            del waiting[str(number)]
    kept = len(tasks) - len(waiting)
    batch._say(f"Running {len(waiting)} replicates" + f"; {kept} are kept from before" * bool(kept))
    if not waiting:
        return results
    times = [said := time.perf_counter()]
    with closing(dispatched(batch, waiting, lambda _, result: result)) as finished:
        for done, (name, result) in enumerate(finished, 1):
            if isinstance(result, str):
                raise InputError(f"replicate {name} failed: {result}")
            results[int(name)] = result
            if paths:
                with atomic_path(paths[int(name)]) as temporary:
                    np.savez(temporary, result=result)
            times.append(time.perf_counter())
            if times[-1] - said > _QUIET or done == len(waiting):
                # The first replicates also trace the models, so the pace is that of the later half.
                pace = (times[-1] - times[(done + 1) // 2]) / max(done // 2, 1)
                rest = pace * (len(waiting) - done)
                left = f" About {duration(rest)} to go." if done > 5 and rest > 20 else ""
                batch._say(f"[{kept + done}/{len(tasks)}] replicates.{left}")
                said = times[-1]
    return results


def _earlier(path: Path, shape: tuple[int, ...]) -> Floats | None:
    """One that is absent or damaged is run again."""
    try:
        with path.open("rb") as file:
            found: Floats = np.load(file)["result"]
    except Exception:  # A damaged archive fails anywhere in zipfile or NumPy.
        return None
    return found if found.shape == shape else None
