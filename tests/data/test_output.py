"""An interruption or a full disk leaves earlier results whole."""

import errno

import pandas as pd
import pytest

from skrei.data import InputError, load_stock, write_stock
from skrei.data._common import atomic_path, csv_text, prepare_output, write_text


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_failed_write_leaves_the_earlier_file(tmp_path, failure, raised):
    path = tmp_path / "summary.csv"
    write_text(path, "earlier")
    with pytest.raises(raised), atomic_path(path) as temporary:
        temporary.write_text("half")
        # A kill at this point would find the file as it is now.
        assert path.read_text() == "earlier"
        raise failure
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        (path.name, "earlier")
    ]


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_unwritable_folder(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file"):
        prepare_output(tmp_path / name)


def test_text_is_never_a_formula():
    frame = pd.DataFrame({"=name": ["=1+1", "@a", "cod"], "value": [-1.5, 2, 3]})
    assert csv_text(frame) == "'=name,value\n'=1+1,-1.5\n'@a,2.0\ncod,3.0\n"


def test_stock_is_not_written_among_other_files(tmp_path):
    (tmp_path / "maturity.csv").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        write_stock(load_stock("arctic-haddock"), tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["maturity.csv"]
