"""Work that is handed to a fork. It runs in a script, as a test runner may have threads."""

import subprocess
import sys

import pytest

from skrei.inference._parallel import cores

SCRIPT = """
import os, threading
from skrei.inference._parallel import meanwhile
parent = os.getpid()

def run(task):
    with meanwhile(task) as result:
        return result()

print(run(os.getpid) != parent)
print(run(lambda: os.getpid() == parent or os._exit(1)))
try:
    run(lambda: 1 / 0)
except ZeroDivisionError:
    print(True)
with meanwhile(threading.Event().wait):
    pass
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(run(os.getpid) == parent)
"""


@pytest.mark.all_cores
@pytest.mark.skipif(
    sys.platform != "linux" or cores() < 2, reason="it forks on Linux, with 2 cores"
)
def test_a_fork_does_the_work_unless_it_dies_fails_or_is_unsafe():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=120
    )
    assert (done.stdout.split(), done.stderr) == (["True"] * 4, "")
