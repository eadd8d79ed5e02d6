"""Print on a console that lacks some of Unicode, as Windows's and a cluster's often do."""

import codecs
import io
import sys
import unicodedata

_PLAIN = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{PLUS-MINUS SIGN}": "+-",
    "\N{MULTIPLICATION SIGN}": "x",
}


def tolerate_encoding() -> None:
    """Let the standard streams write the nearest ASCII for a character that they cannot."""
    codecs.register_error("skrei", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="skrei")


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (
        _PLAIN.get(one) or unicodedata.normalize("NFKD", one).encode("ascii", "ignore").decode()
        for one in error.object[error.start : error.end]
    )
    return "".join(letter or "?" for letter in letters), error.end
