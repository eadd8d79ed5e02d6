"""What does not reach the model is listed, and is a warning if it could change the result."""

import json

from skrei.data import Stock, load_stock
from skrei.data._common import Ledger


def test_an_item_that_is_met_and_forgotten_is_a_warning_that_is_stored():
    ledger = Ledger()
    ledger.meet("run.dat", "used", "idle", "forgotten")
    ledger.use("run.dat", "used")
    ledger.leave_out("run.dat", "idle", "it is switched off", matters=False)
    given = load_stock("arctic-cod").replace(reading_not_used=ledger.not_used)
    stock = Stock.from_dict(json.loads(json.dumps(given.to_dict())))
    assert [(one.item, one.matters) for one in stock.not_used] == [
        ("idle", False),
        ("forgotten", True),
    ]
    assert "run.dat: idle is not used: it is switched off." in stock.assumptions
    assert [note for note in stock.warnings if "run.dat" in note] == [str(stock.not_used[1])]
    assert stock == load_stock("arctic-cod")
