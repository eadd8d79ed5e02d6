"""The one error for bad input, and the helpers that word it."""

import difflib
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any

import pydantic


class InputError(ValueError):
    """Input that cannot be used, with where it is, what is wrong and what to do.

    Parameters
    ----------
    cause
        What is wrong.
    path, line
        The file, and the line in it counted from 1, where these are known.
    remedy
        What the user can do about it.
    """

    def __init__(
        self,
        cause: str,
        *,
        path: str | PathLike[str] | None = None,
        line: int | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.line = line
        self.remedy = remedy

    def __str__(self) -> str:
        place = [] if self.path is None else [str(self.path)]
        if self.line is not None:
            place.append(f"line {self.line}")
        parts = [part for part in (self.cause, self.remedy) if part]
        text = " ".join(part if re.search(r"[.?]$|\n", part) else f"{part}." for part in parts)
        return f"{', '.join(place)}: {text}" if place else text


def nearest(name: str, known: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    """The known name most like ``name``, whatever the letter case, if any is close."""
    folded = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``; it suggests the nearest."""
    choices = list(known)
    close = nearest(name, choices)
    remedy = f"The choices are {', '.join(choices)}" if choices else "There is none to choose from"
    if close is not None:
        remedy = f"Did you mean {close!r}? {remedy}"
    return InputError(f"unknown {kind} {name!r}", remedy=remedy)


def validated[Model: pydantic.BaseModel](
    model: type[Model], mapping: Mapping[str, Any], where: str
) -> Model:
    """Build a pydantic model from a table of settings, or raise `InputError`.

    Parameters
    ----------
    model
        The pydantic model. It should forbid extra keys.
    mapping
        The settings.
    where
        How the message names the table, such as ``"[model]"``.
    """
    try:
        return model.model_validate(dict(mapping) if isinstance(mapping, Mapping) else mapping)
    except pydantic.ValidationError as failure:
        raise input_error(model, failure, where) from None


def input_error(
    model: type[pydantic.BaseModel], failure: pydantic.ValidationError, where: str
) -> InputError:
    """Word the most useful of pydantic's complaints about the table ``where``."""
    problems = failure.errors(include_url=False)
    # A misspelt key also shows up as a missing one, and the spelling is the useful message.
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    if problem["type"] == "extra_forbidden":
        *parents, key = problem["loc"]
        error = unknown_name("key", str(key), _keys_at(model, parents))
        place = f"{where} {'.'.join(map(str, parents))}".strip()
        return InputError(error.cause + (place and f" in {place}"), remedy=error.remedy)
    # pydantic puts the member of a union, such as "list[float]", among the keys.
    member = re.compile(r".*\[.*|constrained-\w+|float|int|str|bool")
    keys = [part for part in problem["loc"] if isinstance(part, str) and not member.fullmatch(part)]
    place = f"{where} {'.'.join(keys)}".strip()
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        return InputError(f"{place} needs a value that is not given")
    if not keys:
        return InputError(f"{place}: {message}")
    return InputError(f"{place} is {problem['input']!r}: {message[:1].lower()}{message[1:]}")


def _keys_at(model: type[pydantic.BaseModel], location: Iterable[str | int]) -> list[str]:
    """The keys of the nested model at a pydantic error's location."""
    for part in location:
        field = model.model_fields.get(str(part))
        if field is not None:
            model = next(_models_in(field.annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[pydantic.BaseModel]]:
    arguments = typing.get_args(annotation)
    for argument in arguments:
        yield from _models_in(argument)
    if (
        not arguments
        and isinstance(annotation, type)
        and issubclass(annotation, pydantic.BaseModel)
    ):
        yield annotation
