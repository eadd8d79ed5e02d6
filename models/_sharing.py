"""Settings by series: which ages share a parameter, and how errors are correlated."""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_serializer, model_validator

from ..data import InputError
from ..data._common import Validated
from ._priors import Prior

ALL, EACH = "all", "each"
_LARGEST = 9999
# Keys that are stored only where they are set, so that an earlier release can read the rest.
_SINCE_FORMAT_3 = ("selectivity", "composition", "f_step_sd", "first_f", "retention")
CompositionForm = Literal["multinomial", "dirichlet-multinomial", "logistic-normal"]


def _runs(text: str) -> list[range]:
    """Read ``3``, ``3-5``, ``9+`` or ``3, 7-8``."""
    if text in (ALL, EACH):
        return [range(-1, _LARGEST)]
    found = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})|(\+))?\s*", part)
        if not match or int(match[2] or _LARGEST) < int(match[1]):
            raise ValueError(f'{text!r} is not like "3", "3-5", "9+", "3, 7-8", "all" or "each"')
        found.append(range(int(match[1]), _LARGEST if match[3] else int(match[2] or match[1]) + 1))
    return found


def _checked(value: object) -> str:
    _runs(text := str(value))
    return text


Span = Annotated[str, BeforeValidator(_checked)]


def holds(span: str, *values: int) -> bool:
    """Whether one run of the span has all the values."""
    return any(all(value in run for value in values) for run in _runs(span))


class AgeGroup(Validated):
    """Ages that share a parameter. Groups of one ``name`` share it among series too."""

    ages: Span = ALL
    name: str | None = Field(default=None, min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {"ages": given} if isinstance(given, str | int) else given

    @model_serializer
    def _as_written(self) -> str | dict[str, str]:
        return self.ages if self.name is None else {"ages": self.ages, "name": self.name}

    def label(self, owner: str, *ages: int) -> str:
        """Of the parameter of one age, or of one pair of ages."""
        span = "-".join(map(str, ages)) if self.ages == EACH else self.ages
        if self.name or span == ALL or ages[0] < 0:
            return self.name or owner
        return f"{owner} {'age' if span.isdecimal() else 'ages'} {span}".strip()


class Scaling(Validated):
    """Years, and perhaps only some ages, whose reported catch is off by one factor."""

    years: Span
    ages: Span = ALL
    name: str | None = Field(default=None, min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {"years": given} if isinstance(given, str | int) else given

    def label(self, year: int, age: int) -> str | None:
        """Of the factor on one observation; None if this is not it."""
        if not (holds(self.years, year) and holds(self.ages, age)):
            return None
        years = str(year) if self.years == EACH else self.years
        ages = {ALL: "", EACH: f" age {age}"}.get(self.ages, f" ages {self.ages}")
        return self.name or years + ages


class Block(Validated):
    """A selectivity in some ``years``, or in all others. Blocks of one ``name`` are shared.

    By age, it takes smooth steps from age to age; or with ``fixed``, which gives values by span of
    ages, any value from 0 to 1 at the rest. A curve counts the stock's youngest as ``first_age``.
    """

    form: Literal["by-age", "logistic", "double-logistic", "double-normal"]
    years: Span | None = None
    name: str | None = Field(default=None, min_length=1)
    fixed: dict[Span, Annotated[float, Field(ge=0)]] | None = None
    first_age: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {"form": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fixed is not None and self.form != "by-age":
            raise ValueError("fixed is for a selectivity by age; fix a curve under [priors]")
        return self

    @model_serializer
    def _as_written(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}

    def label(self, owner: str) -> str:
        """Of its parameters."""
        return self.name or (f"{owner} {self.years}" if self.years else owner)


def _listed(value: object) -> object:
    return (value,) if isinstance(value, str | int | dict) else value


def _apart(groups: tuple[AgeGroup, ...], step: int = 0) -> tuple[AgeGroup, ...]:
    for age in range(200):
        if len(own := [g.ages for g in groups if holds(g.ages, age, age + step)]) > 1:
            raise ValueError(f"{own[0]!r} and {own[1]!r} overlap")
    return groups


Groups = Annotated[tuple[AgeGroup, ...], BeforeValidator(_listed), AfterValidator(_apart)]
# Of pairs of neighbouring ages, so that "3-5" and "5-7" do not overlap.
Pairs = Annotated[
    tuple[AgeGroup, ...], BeforeValidator(_listed), AfterValidator(lambda own: _apart(own, 1))
]


def group_of(groups: Iterable[AgeGroup] | None, *ages: int) -> AgeGroup | None:
    """The group that holds an age, or both of a pair."""
    return next((group for group in groups or () if holds(group.ages, *ages)), None)


def check_ages(setting: str, spans: Iterable[str], ages: Sequence[int], step: int = 0) -> None:
    """Refuse a group that holds none of a series' ages, or with ``step`` 1 no pair of them."""
    for span in spans:
        if not any(holds(span, age, age + step) for age in ages[: len(ages) - step] or [-1]):
            has = f"the ages are {ages[0]}-{ages[-1]}" if ages else "there are no ages"
            pair = ", and a correlation needs two" * step
            raise InputError(f"{setting} names the ages {span}, but {has}{pair}")


class SeriesSettings(Validated):
    """The errors of one series; see docs/configured-models.md."""

    sd: Groups = ()
    sd_by_size: Groups = ()
    given_sd: Literal["extra", "alone", "relative", "unused"] | None = None
    correlation: Literal["none", "ar1", "unstructured"] | None = None
    correlation_groups: Pairs = ()
    selectivity: Annotated[tuple[Block, ...], BeforeValidator(_listed)] = ()
    composition: CompositionForm | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.correlation_groups and self.correlation not in (None, "ar1"):
            raise ValueError('correlation_groups needs correlation = "ar1"')
        if self.given_sd == "alone" and (self.sd or self.sd_by_size):
            raise ValueError('given_sd = "alone" leaves no sd to estimate')
        return self

    @model_serializer(mode="wrap")
    def _as_format_2_knows_it(self, dump: Any) -> dict[str, Any]:
        return {k: v for k, v in dump(self).items() if v or k not in _SINCE_FORMAT_3}

    @property
    def _of_tables(self) -> list[str]:
        """The keys that are set, and have a meaning only for a table of numbers at age."""
        keys = ["sd", "sd_by_size", "correlation", "correlation_groups", "catchability"]
        keys += ["density_dependence", "periods"]
        return [key for key in keys if getattr(self, key, None)]

    def _check(self, place: str, ages: Sequence[int]) -> None:
        for block in self.selectivity:
            if not ages:
                raise InputError(f"{place}.selectivity needs a series with ages")
            check_ages(f"{place}.selectivity", block.fixed or (), ages)
        for key, value in self:
            if isinstance(value, tuple) and all(hasattr(one, "ages") for one in value):
                step = int(key == "correlation_groups")
                check_ages(f"{place}.{key}", (one.ages for one in value), ages, step)
        if self.correlation in ("ar1", "unstructured") and len(ages) < 2:
            raise InputError(f"{place}.correlation needs a series with two ages or more")


class IndexSettings(SeriesSettings):
    """A ``[model.indices.NAME]`` table."""

    catchability: Groups | None = None
    density_dependence: Groups = ()
    periods: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()

    @model_validator(mode="after")
    def _one_selectivity(self) -> Self:
        if self.selectivity and (self.catchability or self.periods):
            raise ValueError("give selectivity, or else catchability and periods")
        return self


class CatchSettings(SeriesSettings):
    """A ``[model.catches.FLEET]`` table."""

    f: Groups | None = None
    f_sd: Groups = ()
    f_correlation: Literal["none", "equal", "ar1", "separable"] = "ar1"
    fished_ages: tuple[int, int] | None = None
    scaling: Annotated[tuple[Scaling, ...], BeforeValidator(_listed)] = ()
    f_step_sd: float | None = Field(default=None, gt=0)
    first_f: Prior | None = None
    retention: bool = False

    @model_validator(mode="after")
    def _one_sd_if_separable(self) -> Self:
        if self.f_sd and self.f_correlation == "separable":
            raise ValueError('f_correlation = "separable" has no sds by age')
        if self.selectivity and (self.f is not None or self.f_sd or self.f_correlation != "ar1"):
            raise ValueError(
                "f, f_sd and f_correlation are for F at age, which selectivity replaces"
            )
        if not self.selectivity and (self.f_step_sd or self.first_f):
            raise ValueError("f_step_sd and first_f need a selectivity")
        return self
