"""Classes that settings and saved fits refer to by name, so that neither contains code."""

import json
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from ...data import InputError
from ...data._common import unknown_name


class Registered:
    """Base of a family of classes. A subclass that sets the attribute ``_key`` is known by it."""

    _key: ClassVar[str]
    _family: ClassVar[str]
    _known: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, family: str | None = None) -> None:
        if family is not None:
            cls._family, cls._known = family, {}
        elif hasattr(cls, "_known") and cls._key in vars(cls):
            cls._register()

    @classmethod
    def _register(cls) -> str:
        """Let this class be the one that its name means, and return the name."""
        if cls._key not in vars(cls):
            cause = f"the {cls._family} {cls.__name__} has no {cls._key} of its own"
            raise InputError(cause, remedy=f'Set {cls._key} = "..." in the class')
        name: str = getattr(cls, cls._key)
        earlier = cls._known.get(name, cls)
        if earlier is not cls and earlier._is_built_in():
            raise InputError(
                f"{name!r} is a built-in {cls._family}", remedy="Give yours another name"
            )
        cls._known[name] = cls
        return name

    @classmethod
    def _is_built_in(cls) -> bool:
        return cls.__module__.startswith("skrei.")

    @classmethod
    def _class_named(cls, name: str) -> type[Self]:
        if not cls._known:
            remedy = "Define its class in Python first: a saved fit or a setting holds no code"
            raise InputError(f"unknown {cls._family} {name!r}", remedy=remedy)
        if name not in cls._known:
            raise unknown_name(cls._family, name, cls._known)
        found: type[Self] = cls._known[name]
        return found


class Form(Registered):
    """Base of a family of functional forms, each chosen by its ``name``."""

    name: ClassVar[str]
    _key = "name"

    @classmethod
    def _named(cls, name: str, attributes: Mapping[str, Any] | None = None) -> Self:
        """The form of that name: a new one, or the instance that had these ``attributes``."""
        found = cls._class_named(name)
        if attributes is None:
            return found()
        form = found.__new__(found)
        vars(form).update(attributes)
        return form

    def _attributes(self) -> dict[str, Any]:
        """What this instance holds, as data that a fit can store."""
        for name, value in vars(self).items():
            try:
                is_plain = json.loads(json.dumps(value, allow_nan=False)) == value
            except TypeError, ValueError:
                is_plain = False
            if not is_plain:
                raise InputError(
                    f"{name} of the {self._family} {self.name!r} cannot be stored with a fit",
                    remedy="Use numbers, text and lists, or set it in the class",
                )
        return dict(vars(self))

    def __repr__(self) -> str:
        return f"<{self._family} {self.name!r}>"
