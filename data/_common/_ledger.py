"""The account of what a reader met in a stock's files, and what of it did not reach the model.

Every reader has the one `Ledger` of its stock, as ``reading.ledger``. An item is a column, block,
option, age or year of a source, which is a file or sheet. The item ``""`` is the whole source.

A reader that drops something says so, and says whether that could change the result::

    ledger.leave_out("run.dat", "the projection block", "[advice] sets it", matters=False)

A reader of a format with many options first declares them all, and ticks off those that it
honours. Any that it then forgets is reported as one that matters, so none is dropped in silence::

    ledger.meet("model.cfg", *fields)
    ledger.use("model.cfg", "keyLogFsta")

The entries end in `Stock.not_used`, are saved with a fit, and are listed by ``skrei check``. Those
that matter are also among the stock's warnings, and the others among its assumptions, so both reach
the report. Leave out with ``matters=False`` only what the source's own program would not have used
for its estimates either: a switch that is off, a starting value, a result, a note.
"""

import dataclasses


@dataclasses.dataclass(frozen=True)
class NotUsed:
    """Something that was given, and does not reach the model.

    Attributes
    ----------
    source
        The file, sheet or table.
    item
        The part of it, such as ``"column 'se'"``; empty for all of it.
    reason
        A clause, with no capital or full stop.
    matters
        Whether leaving it out could change the result.
    remedy
        Whole sentences that say how to have it used, if there is a way.
    """

    source: str
    item: str
    reason: str
    matters: bool
    remedy: str = ""

    def __str__(self) -> str:
        what = f": {self.item} is not used" if self.item else " is not read"
        return f"{self.source}{what}: {self.reason}. {self.remedy}".rstrip()


class Ledger:
    """What became of each item that was met. The last word on an item holds."""

    def __init__(self) -> None:
        self._fates: dict[tuple[str, str], NotUsed | None] = {}

    def meet(self, source: str, *items: str) -> None:
        """Declare items, each of which counts as left out until it is used."""
        for item in items:
            unknown = NotUsed(source, item, "skrei has nothing that stands for it", matters=True)
            self._fates.setdefault((source, item), unknown)

    def use(self, source: str, *items: str) -> None:
        """Record that items reach the model."""
        self._fates.update(dict.fromkeys((source, item) for item in items))

    def leave_out(
        self, source: str, item: str, reason: str, *, matters: bool, remedy: str = ""
    ) -> None:
        """Record that an item does not reach the model. The arguments are those of `NotUsed`."""
        self._fates[source, item] = NotUsed(source, item, reason, matters, remedy)

    @property
    def not_used(self) -> tuple[NotUsed, ...]:
        """In the order in which they were met."""
        return tuple(fate for fate in self._fates.values() if fate is not None)
