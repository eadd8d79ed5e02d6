"""What a table holds by its name: skrei's own names, Lowestoft's, and the field's others."""

import re
from typing import NamedTuple

from .._formats._cells import word
from .._parts._contents import TABLES
from .._parts._lengths import AGED_FISH, LENGTHS
from .._parts._rows import TAGS
from ._catch_parts import DISCARDED, LANDED
from ._spreads import measure_in

INDEX = "index"
# In a role, between that of some observations and a measure of their precision.
OF = "/"
# The tables that a file or sheet gives by bearing their name.
FILE_ROLES = (*TABLES, TAGS, LENGTHS, AGED_FISH)
# The roles of a table of the indices' standard errors, and of a model's results.
ERRORS, RESULT = "errors", "result"

# For each role: the endings of its file's name, the first being the one written; its type code.
LOWESTOFT = {
    "catch_numbers": (("cn", "canum"), 2),
    "catch_weights": (("cw", "weca"), 3),
    "stock_weights": (("sw", "west"), 4),
    "natural_mortality": (("nm", "natmor"), 5),
    "maturity": (("mo", "matprop"), 6),
    "f_before_spawning": (("pf", "fprop"), 7),
    "m_before_spawning": (("pm", "mprop"), 8),
    "landings": (("caton",), 1),
    "landed_fraction": (("lf",), 0),
    "landing_weights": (("lw",), 0),
    "discard_weights": (("dw",), 0),
    INDEX: (("survey", "surveys", "fleet", "tun", "tuning"), 0),
}
TYPE_CODES = {code: role for role, (_, code) in LOWESTOFT.items() if code} | {
    2: LANDED,
    3: "landing_weights",
    22: DISCARDED,
    23: "discard_weights",
    25: "catch_numbers",
    26: "catch_weights",
}

_AT_AGE = "( ?(at|by)? ?age)"
_NUMBERS = f"( ?(n|nos?|nums?|numbers?){_AT_AGE}?|{_AT_AGE})"
_WEIGHT = f"((mean ?)?(w|wts?|weights?|waa){_AT_AGE}?)"


def _weights(of: str) -> str:
    return f"{_WEIGHT} ?(in ?)?(the ?)?({of})|({of}) ?{_WEIGHT}"


# ICES's TAF, SAM, FLR and JABBA. Longer names come before those that they hold.
_USUAL = {
    RESULT: "natage|fatage|batage|faa|naa|stock n|harvest|summary|ssb|fbar|rec|n|f",
    "catch_weights": f"cw|weca|{_weights('catch(es)?')}",
    "landing_weights": f"lw|wela|{_weights('land(ings?)?')}",
    "discard_weights": f"dw|wedi|{_weights('disc?(ards?)?')}",
    "stock_weights": f"sw|west|{_weights('stock|ssb')}|(mean ?)?(wts?|weights?|waa){_AT_AGE}?",
    "catch_numbers": f"cn|canum|catage|caa|catch(es)?{_NUMBERS}",
    LANDED: f"lanum|latage|landings?{_NUMBERS}",
    DISCARDED: f"dn|dinum|disnum|datage|discards?{_NUMBERS}",
    "landed_fraction": "lf|land(ed|ings?)? ?frac(tion)?",
    "f_before_spawning": "pf|fprop|prop ?f|harvest spwn|f spwn",
    "m_before_spawning": "pm|mprop|prop ?m|m spwn",
    "natural_mortality": f"nm|nat ?mort?|natural ?mortality{_AT_AGE}?|m{_AT_AGE}?",
    "maturity": f"mo|matprop|prop ?mat(ure)?|(mat|maturity)({_AT_AGE}| ?ogive)?|ogive",
    ERRORS: "((cpue|index|indices|survey) ?)?(se|cv|sd|log ?s[de])",
    INDEX: "surveys?|cpue|lpue|tun(ing)?|ind(ex|ices)",
    "landings": "caton|(total ?)?(catch(es)?|landings?)",
    "effort": "effort",
}
_NOT_DATA = re.compile(
    r".*\b(fit|fitted|pred\w*|res|resid\w*|hat|forecast\w*|options?|paths?|retro\w*|results?|"
    r"summary|change|mesh|sim\w*|output)\b.*"
)
_SPARE = re.compile(r".*\b(old|copy|backup|bak|orig\w*|tmp|temp|prev\w*)\b.*")


class Guess(NamedTuple):
    """A role, and what else the name holds: a fleet, an index, a stock or a version."""

    role: str
    label: str = ""

    @property
    def is_spare(self) -> bool:
        return bool(_SPARE.fullmatch(word(self.label)))


def table_role(label: str) -> tuple[str, str | None] | None:
    """The role, and the fleet or index, that one of skrei's own names gives."""
    gap = r"[\s_-]"
    for role in FILE_ROLES:
        # "weights" and "weight" are both natural; "landings" and "landing weights" differ by more.
        if re.fullmatch(
            role.rstrip("s").replace("_", f"{gap}*") + "s?", label.strip(), re.IGNORECASE
        ):
            return role, None
    if match := re.fullmatch(rf"catch{gap}*numbers{gap}(.*\S.*)", label, re.IGNORECASE):
        return "catch_numbers", match[1].strip()
    if match := re.fullmatch(rf"catch{gap}*weights?{gap}(.*\S.*)", label, re.IGNORECASE):
        return "catch_weights", match[1].strip()
    if match := re.fullmatch(rf"lengths{gap}(.*\S.*)", label, re.IGNORECASE):
        return LENGTHS, match[1].strip()
    measure = rf"(cv|s[de]|log{gap}?s[de]|weighting)"
    if match := re.fullmatch(
        rf"(catch|landings){gap}{measure}(?:{gap}(.*\S))?", label, re.IGNORECASE
    ):
        role = "landings" if match[1].lower() == "landings" else "catch_numbers"
        return f"{role}{OF}{(measure_in(match[2]) or ('',))[0]}", match[3]
    if match := re.fullmatch(rf"(?:index|indices)(?:{gap}(.*\S.*))?", label, re.IGNORECASE):
        return INDEX, match[1] and match[1].strip()
    return None


def usual_role(stem: str) -> Guess | None:
    """What a name holds whose words, all or some, are a usual name of a table."""
    # SAM's users number their fleets' files, as in cn2.dat.
    parted = re.sub(r"(?i)(?<![a-z])(c[nw]|[sld]w|lf|mo|nm|p[fm]|dn)(?=\d)", r"\1 ", stem)
    words = re.findall(r"[^\W_]+", parted)[:12]
    spans = [(i, j) for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        name, label = " ".join(words[start:end]), " ".join(words[:start] + words[end:])
        for role, forms in _USUAL.items():
            # One letter, or a result's short name, is easily part of another name.
            is_weak = bool(label) and (len(name) == 1 or (role == RESULT and len(name) < 5))
            if not is_weak and re.fullmatch(forms, name, re.IGNORECASE):
                return Guess(RESULT if _NOT_DATA.fullmatch(word(label)) else role, label)
    # JABBA's own examples run the assessment's name on, as in cpueSWO_SA.
    if match := re.fullmatch(r"(catch|cpue|se)([A-Z0-9].*)", stem):
        role = {"catch": "landings", "cpue": INDEX, "se": ERRORS}[match[1]]
        return Guess(role, " ".join(re.findall(r"[^\W_]+", match[2])))
    return None
