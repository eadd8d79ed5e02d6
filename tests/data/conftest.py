import sys

import pytest

from skrei.cli import main
from skrei.data import InputError, load_stock

from .stock_files import write


@pytest.fixture
def load(tmp_path):
    """Write files, given by name, into a folder and load it."""
    return lambda files, **options: load_stock(write(tmp_path / "stock", files), **options)


@pytest.fixture
def refusal(load):
    """The message with which such a folder is refused."""

    def refuse(files, **options):
        with pytest.raises(InputError) as caught:
            load(files, **options)
        return str(caught.value)

    return refuse


@pytest.fixture
def skrei(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["skrei", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run
