"""The steps from a working group's settings to skrei's default: their differences, by topic."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from ...data import InputError, Stock
from ...data._common import overlaid, validated
from ...models import Model, ModelSettings, build_model
from ...models._settings import resolve_settings
from ...models.probabilistic._model import model_from
from .._advice._settings import AdviceSettings, check_settings
from .._batches._refit import applicable_priors

GROUP, SAM = "the group's model", "SAM's default model"
DATA, PRIORS, FBAR = "the data", "priors", "Fbar ages"
_OTHER_MODEL, _OTHER_ADVICE = "other model settings", "the forecast"

# The steps in their order, each with its settings. The first pattern that fits a setting decides.
# What names ages or series goes before the data change. The Fbar ages go last, as the group's
# target F holds only at its own.
TOPICS: dict[str, tuple[str, ...]] = {
    "production curve": ("model.production",),
    "survival error": ("model.survival_error",),
    "selectivity": (
        "model.*.selectivity",
        "model.catches.*.f_step_sd",
        "model.catches.*.first_f",
        "model.catches.*.retention",
    ),
    "first year": ("model.start", "model.equilibrium_catch"),
    "F and survival at age": (
        *("model.catches.*.f", "model.catches.*.f_*", "model.catches.*.fished_ages"),
        *("model.f_plateau_age", "model.survival_sd_groups"),
    ),
    "catch scaling": ("model.catches.*.scaling",),
    "observations": (
        *("model.catches.*", "model.indices.*", "model.catchability_*", "model.vague_scale"),
        *("model.density_dependence", "model.observation_errors", "model.tag_recaptures"),
    ),
    DATA: (),
    "compositions": ("model.compositions", "model.*.composition", "model.length_class"),
    "natural mortality": ("model.*natural_mortality*", "model.m_*", "model.longevity"),
    "recruitment": (
        "model.recruitment",
        "model.*.recruitment.*",
        "model.biology_years",
        "model.penalties",
    ),
    "persistent processes": (
        *("model.survival_year_effect", "model.recruitment_ar1", "model.age_correlation"),
        "model.*processes*",
    ),
    "total catch": ("model.total_catch",),
    "release's defaults": ("*.defaults",),
    PRIORS: ("model.priors.*",),
    _OTHER_MODEL: (),
    _OTHER_ADVICE: (),
    "Blim": ("advice.b_*",),
    "target F": (
        *("advice.f_target", "advice.spr", "advice.risk", "advice.assessment_*"),
        *("advice.biology_years", "advice.extrapolate_recruitment"),
    ),
    "advice rule": ("advice.fractile", "advice.max_catch"),
    FBAR: ("model.fbar",),
}
# A stock.toml with any of these holds a model in place of skrei's.
_OWN_MODEL = (
    "natural_mortality",
    "recruitment",
    "production",
    "catches",
    "indices",
    "defaults",
    "penalties",
)
# What is known of the stock or asked of the advice, and so is no choice of method.
_FACTS = {
    "model": ("fbar", "longevity", "start", "equilibrium_catch"),
    "priors": (),
    "advice": (
        *("intermediate_*", "last_*", "catches", "fbars", "landings", "*_changes", "ssb_*"),
        *("f_cap", "fleet_options", "catch_path", "option_years"),
        *("simulation_*", "rule_*", "rebuilding_*", "change_limit", "max_f"),
    ),
}
_SAMS = {"natural_mortality": "fixed", "recruitment": "random-walk"}
_SAMS_PROCESSES = {
    "survival_year_effect": False,
    "recruitment_ar1": False,
    "age_correlation": False,
}
_LABELS = {"name", "settings", "sources", "units", "format"}

# A setting's table, its name, and any series and key within it.
Key = tuple[str, ...]


class Change(NamedTuple):
    """A setting, with its values before and after. None is for one that is not stated."""

    setting: str
    before: Any
    after: Any


@dataclass(frozen=True, eq=False)
class Step:
    """All that the advice rests on after some ``changes``. The stock holds its advice settings."""

    name: str
    stock: Stock
    model: ModelSettings
    changes: tuple[Change, ...] = ()

    @property
    def is_refitted(self) -> bool:
        return not self.changes or any(not c.setting.startswith("advice.") for c in self.changes)


class Ends(NamedTuple):
    """The two models, and what the first is called."""

    name: str
    first: Model
    last: Model


def differing_data(ours: Stock, theirs: Stock) -> list[str]:
    """The parts in which two stocks differ, apart from their names, settings and notes."""
    one, other = ours.to_dict(), theirs.to_dict()
    parts = (key for key in {*one, *other} - _LABELS if not key.startswith("reading_"))
    return sorted(key for key in parts if one.get(key) != other.get(key))


def ends(group: Stock | Model, plain: Stock | None, advice: Mapping[str, Any]) -> Ends:
    """The group's model, or SAM's default; and skrei's. The arguments are those of `bridge`."""
    if not isinstance(group, Stock | Model) or not isinstance(plain, Stock | None):
        raise InputError("a bridge needs a stock or a model", remedy="Use load_stock")
    stock = group if isinstance(group, Stock) else group.stock
    plain = stock if plain is None else plain
    is_stated = _has_own_model(stock) or _choices(stock) != _choices(plain)
    stock, plain = (
        _with(one, advice=overlaid("advice", one.settings["advice"], advice))
        for one in (stock, plain)
    )
    check_settings(stock)
    dropped = list(_FACTS) if _has_own_model(plain) else ["advice"]
    last = build_model(_with(plain, **{table: _facts(plain, table) for table in dropped}))
    if isinstance(group, Model):
        return Ends(GROUP, model_from(stock, group.settings), last)
    if is_stated or last.kind == "production":
        return Ends(GROUP, build_model(stock), last)
    sams = resolve_settings(stock, _SAMS | _SAMS_PROCESSES)
    return Ends(SAM, model_from(stock, sams, inherited=True), last)


def _with(stock: Stock, **tables: Mapping[str, Any]) -> Stock:
    return stock.replace(settings={**stock.settings, **tables})


def _has_own_model(stock: Stock) -> bool:
    stated, usual = resolve_settings(stock, {}), ModelSettings()
    return any(getattr(stated, name) != getattr(usual, name) for name in _OWN_MODEL)


def _facts(stock: Stock, table: str) -> dict[str, Any]:
    stated = stock.settings[table].items()
    return {key: one for key, one in stated if any(fnmatchcase(key, p) for p in _FACTS[table])}


def _choices(stock: Stock) -> dict[str, Any]:
    return resolve_settings(stock, {}).model_dump(exclude=set(_FACTS["model"]))


def topic_of(key: Key) -> str:
    """The step in which a setting changes. One that no topic names has a step too."""
    name = ".".join(key)
    fitting = (topic for topic, own in TOPICS.items() if any(fnmatchcase(name, p) for p in own))
    return next(fitting, _OTHER_MODEL if key[0] == "model" else _OTHER_ADVICE)


def steps(name: str, first: Model, last: Model) -> list[Step]:
    """The start, and a step for each topic in which the two models or their advice differ.

    A step whose settings do not hold together is joined to the next.
    """
    now, goal = dict(_flat(first)), dict(_flat(last))
    found, data = [Step(name, first.stock, first.settings)], first.stock
    names: list[str] = []
    changes: list[Change] = []

    def change(keys: list[Key]) -> list[Change]:
        made = [Change(".".join(key), now.pop(key, None), goal.get(key)) for key in keys]
        now.update({key: goal[key] for key in keys if key in goal})
        return made

    for topic in TOPICS:
        differing = [key for key in now | goal if now.get(key) != goal.get(key)]
        made = change([key for key in differing if topic_of(key) == topic])
        if topic == DATA and (made := _data_changes(data, last.stock)):
            data = last.stock
        if not made:
            continue
        names, changes = [*names, topic], changes + made
        try:
            stock, model = _settings(data, now)
            # A prior goes with the step that takes its parameter away.
            if lost := _lost_priors(stock, model, goal):
                changes += change(lost)
                stock, model = _settings(data, now)
        except InputError:
            continue
        found.append(Step(" and ".join(names), stock, model, tuple(changes)))
        names, changes = [], []
    return found


def _flat(model: Model) -> Iterator[tuple[Key, Any]]:
    """Each setting. Of those that are tables, each key that is stated."""
    for name, value in model.settings.model_dump(mode="json").items():
        if name in ("catches", "indices"):
            for series, own in getattr(model.settings, name).items():
                stated = own.model_dump(mode="json", exclude_defaults=True)
                yield from ((("model", name, series, key), one) for key, one in stated.items())
        elif name in ("priors", "form_attributes"):
            yield from (
                (("model", name, key), one) for key, one in getattr(model.settings, name).items()
            )
        else:
            yield ("model", name), value
    advice = AdviceSettings._resolve(model.stock.settings, {})
    stated = advice.model_dump(mode="json", exclude_unset=True)
    yield from ((("advice", key), one) for key, one in stated.items())


def _settings(data: Stock, flat: Mapping[Key, Any]) -> tuple[Stock, ModelSettings]:
    """Undo `_flat`, and refuse settings that contradict each other."""
    tables: dict[str, Any] = {"model": {}, "advice": {}}
    for (*place, key), value in flat.items():
        table = tables
        for part in place:
            table = table.setdefault(part, {})
        table[key] = value
    stock, model = (
        _with(data, advice=tables["advice"]),
        validated(ModelSettings, tables["model"], "[model]"),
    )
    model = model._for_samples(stock)
    model._check_series(stock)
    check_settings(stock)
    return stock, model


def _lost_priors(stock: Stock, model: ModelSettings, goal: Mapping[Key, Any]) -> list[Key]:
    own = [name for name in model.priors if ("model", "priors", name) not in goal]
    kept = applicable_priors(stock, model) if own else {}
    return [("model", "priors", name) for name in own if name not in kept]


def _data_changes(before: Stock, after: Stock) -> list[Change]:
    """What a configuration did to the data: in words where it can be, and else by table."""
    if not (parts := differing_data(before, after)):
        return []
    old, new = _outline(before), _outline(after)
    found = [Change(key, old.get(key), new.get(key)) for key in old | new]
    found = [one for one in found if one.before != one.after]
    return found or [Change(f"data.{part}", "the group's", "the stock's own") for part in parts]


def _outline(stock: Stock) -> dict[str, Any]:
    outline: dict[str, Any] = {
        "data.years": [stock.years[0], stock.years[-1]],
        "data.ages": [*stock.ages[:1], *stock.ages[-1:]],
        "data.plus_group": stock.plus_group,
    }
    for index in stock.indices:
        for key in ("kind", "timing", "plus_group"):
            outline[f"data.indices.{index.name}.{key}"] = getattr(index, key)
    return outline
