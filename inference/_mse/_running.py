"""Run the replicates on a batch, and keep each as it finishes."""

import hashlib
import inspect
import time
import uuid
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import cloudpickle  # type: ignore[import-untyped, unused-ignore]
import numpy as np

from ...data import InputError
from ...data._common import atomic_path, prepare_output
from ...models import Floats
from .._batches._batch import Batch, dispatched, duration
from ._loop import COLUMNS, Plan, Replicate

# Seconds between lines of progress.
_QUIET = 10.0


def fingerprint(plans: Mapping[str, Plan]) -> str:
    """A code that changes with the rules: with their values, and with the text of their modules."""
    try:
        packed = bytes(cloudpickle.dumps(dict(plans)))
        for plan in (plan for plan in plans.values() if plan.rule is not None):
            module = inspect.getmodule(plan.rule)
            # The code of a script or a notebook is in the pickle itself.
            if module is not None and module.__name__ != "__main__":
                packed += inspect.getsource(module).encode()
    except Exception:  # Whatever cannot be told again is never taken from an earlier run.
        return uuid.uuid4().hex
    return hashlib.sha256(packed).hexdigest()


def run_replicates(batch: Batch, tasks: list[Replicate], digest: str) -> Floats:
    """Their results, by replicate, procedure, column and year. None is ever left out."""
    shape = len(tasks[0].study.plans), len(COLUMNS), len(tasks[0].implementation)
    results = np.empty((len(tasks), *shape))
    folder = None if batch.folder is None else prepare_output(batch.folder)
    paths = [folder / f"replicate-{task.number}-{digest}.npz" for task in tasks] if folder else []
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
