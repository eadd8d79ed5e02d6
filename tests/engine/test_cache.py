"""A cache of compiled code that is damaged, or cannot be written, only costs time."""

import importlib.util

import numba
import pytest
from numba.core import caching

SOURCE = """from skrei.inference._engine._kernel import kernel

@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def double(tmp_path, monkeypatch):
    """Import a kernel afresh, with no other place for its cache than beside it."""
    (tmp_path / "kernels.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "kernels.py" / "nowhere"))

    def imported():
        spec = importlib.util.spec_from_file_location("kernels", tmp_path / "kernels.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(importlib.sys.modules, "kernels", module)
        spec.loader.exec_module(module)
        assert module.double(21.0) == 42
        return sum(module.double.stats.cache_hits.values())

    return imported


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda b: b[:40], lambda b: b[:99] + bytes(99) + b[198:]])
def test_a_damaged_cache_is_made_again(double, tmp_path, suffix, damage):
    assert (double(), double()) == (0, 1)
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert (double(), double()) == (0, 1)


def test_nowhere_to_write(double, tmp_path):
    # A file in the folder's place stops root too, as permissions would not.
    (tmp_path / "__pycache__").touch()
    assert (double(), double()) == (0, 0)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        *(
            (caching.IndexDataCacheFile, n)
            for n in ("_dump", "_data_path", "_load_data", "_load_index")
        ),
        (caching, "IndexDataCacheFile"),
        (caching, "FunctionCache"),
    ],
)
def test_without_numbas_private_methods_nothing_is_cached(
    double, tmp_path, monkeypatch, owner, name
):
    monkeypatch.delattr(owner, name)
    assert (double(), double()) == (0, 0)
    assert not list(tmp_path.glob("__pycache__/*.nb?"))
