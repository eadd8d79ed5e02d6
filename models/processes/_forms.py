"""Functional forms that settings refer to by name."""

from typing import Any, ClassVar, Self

from ...data import InputError
from ...data._common import unknown_name


class Form:
    """Base of a family of forms. A subclass that sets ``name`` can be chosen by that name.

    Settings and saved fits hold the name alone, so that neither contains code.
    """

    name: ClassVar[str]
    _family: ClassVar[str]
    _known: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, family: str | None = None) -> None:
        if family is not None:
            cls._family, cls._known = family, {}
        elif "name" in vars(cls):
            earlier = cls._known.get(cls.name)
            if earlier is not None and earlier.__module__.startswith("skrei."):
                raise InputError(
                    f"{cls.name!r} is a built-in {cls._family}", remedy="Give yours another name"
                )
            cls._known[cls.name] = cls

    @classmethod
    def _named(cls, name: str) -> Self:
        if name not in cls._known:
            raise unknown_name(cls._family, name, cls._known)
        form: Self = cls._known[name]()
        return form

    def __repr__(self) -> str:
        return f"<{self._family} {self.name!r}>"
