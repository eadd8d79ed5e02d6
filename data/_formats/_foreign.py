"""Formats that skrei knows by sight and does not read, each with a way out."""

import re
from pathlib import Path
from typing import NamedTuple

from .._common import InputError

_TABLES = (
    "CSV tables of years by ages: catch_numbers, catch_weights, stock_weights, maturity, "
    "natural_mortality and index_NAME"
)
SEASONS = (
    "Skrei's model is yearly: sum the catch over the seasons, average its weights by those "
    "numbers, sum M, and take stock weights and maturity from the season of spawning"
)
_FROM_R = """Export it from R, after load() or readRDS(), to a new folder. For a SAM fit:
    d <- fit$data
    put <- function(x, name) write.csv(if (length(dim(x)) == 3) x[, , 1] else x, paste0(name, ".csv"))
    put(stockassessment::getFleet(fit, 1), "catage")
    for (f in which(d$fleetTypes %in% 2:3)) put(stockassessment::getFleet(fit, f), sprintf("survey_%02d", f))
    put(d$catchMeanWeight, "wcatch"); put(d$stockMeanWeight, "wstock"); put(d$propMat, "maturity")
    put(d$natMor, "natmort"); put(d$propF, "propf"); put(d$propM, "propm"); put(d$landFrac, "landfrac")
    put(d$landMeanWeight, "wlandings"); put(d$disMeanWeight, "wdiscards")
    stockassessment::saveConf(fit$conf, "model.cfg")
    d$sampleTimes  # each survey's timing, for stock.toml
With several catch fleets, write each one's catch and weights. For an FLStock and its FLIndices:
    write.csv(as.data.frame(stock), "stock.csv")
    write.csv(as.data.frame(indices), "indices.csv")
For a WHAM fit, give the ASAP file that it was made from."""  # noqa: E501


class Foreign(NamedTuple):
    """A format: what it is called, how its files are named and how they open, and what to do."""

    title: str
    names: str
    content: str | None
    remedy: str

    def refusal(self, path: Path) -> InputError:
        cause = f"is {self.title}, which skrei does not read"
        return InputError(cause, path=path, remedy=self.remedy)


SYNTHESIS = Foreign(
    "a file of Stock Synthesis, other than the data of version 3.30",
    r".*\.(ss|ss_new|sso)",
    r"^#V3\.\d\d|#_? ?(styr|StartYr)\b[\s\S]*#_? ?(nseas|N_?seasons)",
    "Give its data file. Stock Synthesis's own ss_trans converts one of version 3.24",
)
# Inputs come before results, since a folder is refused by the first of these that it holds.
FORMATS = (
    Foreign(
        "an input file of SMS",
        r"sms\.dat|(canum|weca|west|natmor|propmat|fleet_catch)\.in|fleet_info\.dat",
        None,
        f"Write its data as {_TABLES}. {SEASONS}",
    ),
    SYNTHESIS,
    Foreign(
        "a file of Gadget",
        r".*\.(gadget|agg)",
        r"^\s*timefile\s[\s\S]*^\s*areafile\s|^\[(component|fleetcomponent)\]",
        f"Sum its data over lengths, areas and steps, and write them as {_TABLES}",
    ),
    Foreign("a file of MULTIFAN-CL", r".*\.frq", None, f"Write its data as {_TABLES}"),
    Foreign("a file of CASAL", r".*\.csl2?", None, f"Write its data as {_TABLES}"),
    Foreign(
        "a file of VPA-2BOX",
        r"(?!)",
        r"DATA FILE FOR (PROGRAM )?VPA-2BOX",
        f"Write its data as {_TABLES}",
    ),
    Foreign("an R object", r".*\.(rdata|rda|rds|rdat)", r"\ARD[XA][23]\n", _FROM_R),
    Foreign(
        "a report of XSA or of the Lowestoft VPA suite",
        r"(?!)",
        r"^\s*(Extended Survivors Analysis|Lowestoft VPA Version|FLR XSA Diagnostics)",
        "Give the index file of the run's inputs, or their folder",
    ),
    Foreign(
        "a file of an AD Model Builder program",
        r".*\.(tpl|pin|par|rep|std|cor)",
        None,
        f"Write its data as {_TABLES}",
    ),
    Foreign(
        "a netCDF file",
        r".*\.nc",
        None,
        "If it is a fit of skrei's, give it to skrei advise or skrei report",
    ),
    Foreign("an archive", r".*\.(zip|gz|tgz|tar|7z)", None, "Unpack it, and give the folder"),
    Foreign(
        "a database or a statistical program's data file",
        r".*\.(mdb|accdb|sqlite|sas7bdat|sav|dta|parquet|feather|json)",
        None,
        f"Export {_TABLES}",
    ),
    Foreign("a document", r".*\.(pdf|docx?)", None, f"Copy its figures to {_TABLES}"),
)
_OPENING = 8000


def foreign(path: Path) -> Foreign | None:
    """The file's format, if it is one of these."""
    opening = ""
    try:
        if path.is_file() and path.suffix.lower() not in (".csv", ".toml", ".md", ".r", ".py"):
            with path.open("rb") as file:
                opening = file.read(_OPENING).decode("latin-1")
    except OSError:
        return None
    for one in FORMATS:
        is_named = re.fullmatch(one.names, path.name, re.IGNORECASE)
        if is_named or (one.content and re.search(one.content, opening, re.IGNORECASE | re.M)):
            return one
    return None
