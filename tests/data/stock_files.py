"""A small stock as text, for the tests to vary."""

import numpy as np
import pandas as pd

CATCH = "year,1,2,3+\n2001,1200.5,15300,64.25\n2002,980,2100.75,NA\n2003,0,14000,0.125\n"
VALUES = [[1200.5, 15300, 64.25], [980, 2100.75, np.nan], [0, 14000, 0.125]]
ROWS = "1200.5 15300 64.25\n980 2100.75 -1\n0 14000 0.125"


def table(values, first_year=2001, first_age=1):
    values = np.asarray(values, dtype=float)
    years = range(first_year, first_year + values.shape[0])
    return pd.DataFrame(values, years, range(first_age, first_age + values.shape[1]))


def lowestoft(rows=ROWS, code=2, years="2001 2003", ages="1 3", layout=1):
    return f"A title\n1 {code}\n{years}\n{ages}\n{layout}\n{rows}\n"


def fleet(name="Survey", rows="1 10 20\n1 11 21\n1 12 22", years="2001 2003", ages="1 2"):
    return f"{name}\n{years}\n1 1 0.25 0.5\n{ages}\n{rows}\n"


def tuning(*fleets):
    return f"Surveys\n{100 + len(fleets)}\n{''.join(fleets)}"


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def assert_table(frame, values, first_year=2001, first_age=1):
    expected = table(values, first_year, first_age)
    assert list(frame.index) == list(expected.index)
    assert list(frame.columns) == list(expected.columns)
    np.testing.assert_array_equal(frame, expected)


def mentions(notes, *words):
    return any(all(word in note for word in words) for note in notes)


DAMAGE = [
    *'\n\n\t ,,;"#-+.019\0ø²=[]',
    "",
    "",
    "NA",
    "1e999",
    "999999999",
    "year",
    "age",
    "\\u0000",
]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, lines = rng.randint(0, len(text)), text.split("\n")
        line, other = rng.randrange(len(lines)), rng.choice(["", *lines])
        text = rng.choice(
            [text[:at], "\n".join([*lines[:line], other, *lines[line + 1 :]])]
            + [text[:at] + rng.choice(DAMAGE) + text[at + rng.choice([0, 1, 4]) :]] * 5
        )
    return text.encode(rng.choice(["utf-8", "utf-8", "latin-1", "utf-16"]))
