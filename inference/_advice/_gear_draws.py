"""Where a gear's retention comes from: the figures stated for it, or a saved sea trial."""

from typing import NamedTuple

import numpy as np

from ...data import Gear, InputError
from ...models.deterministic._cod_end import (
    DEFAULT_RANGE,
    UNCERTAIN_FIGURES,
    cod_end,
    has_l50,
    new_selection_factor,
)
from ...models.deterministic._ogive import Ogive
from ...models.processes._gear import l50_from_mesh
from .._trials._tried import TriedGears, open_trial
from ._mesh_settings import MeshSettings
from ._posterior import PooledPosterior

# What a trial takes the place of.
_MEASURED = ("l50", "selection_factor", "selection_range", "twine", "chafer", "chafer_effect")
_REPLACED = (*_MEASURED, *(name for name in Gear.model_fields if name.endswith("_sd")))


class NewGear(NamedTuple):
    """A scenario: an L50 in cm; or a mesh size in mm, a gear of the trial, or both."""

    l50: float | None = None
    mesh_size: float | None = None
    name: str | None = None

    def __str__(self) -> str:
        size = f"{self.mesh_size:g} mm" if self.mesh_size else None
        return " at ".join(filter(None, [self.name, size]))


def has_selection(gear: Gear) -> bool:
    """Whether its retention at length can be drawn."""
    return bool(gear.trial) or has_l50(gear)


class GearDraws:
    """Gives the present gear and each new one as an `Ogive`, draw for draw with a stock's fit.

    The mesh results know gears only through this. ``notes`` grows as it is asked.
    """

    def __init__(self, posterior: PooledPosterior, settings: MeshSettings) -> None:
        self._posterior, self._settings = posterior, settings
        rng = posterior.generator("gear")
        self._shocks = rng.standard_normal((UNCERTAIN_FIGURES, posterior.size))
        self._fitted: list[Ogive] = []
        self._trials: dict[str, TriedGears] = {}
        self.notes: list[str] = []

    def fitted(self, gear: Gear, selection: Ogive) -> Ogive:
        """A fleet's ``selection`` as the fit to its lengths has it, in place of any stated."""
        if unused := [name for name in ("l50", "selection_range") if getattr(gear, name)]:
            self._note(f"The fitted selection takes the place of the stated {', '.join(unused)}.")
        self._fitted.append(selection)
        return selection

    def present(self, gear: Gear) -> Ogive:
        """The retention of a gear that `has_selection`."""
        if not gear.trial:
            if gear.twine and not gear.selection_factor:
                self._note_twine()
            return Ogive(*cod_end(gear, self._shocks)[:2])
        if unused := [name for name in _REPLACED if getattr(gear, name)]:
            self._note(f"The trial takes the place of the stated {', '.join(unused)}.")
        return self._tried(gear.trial, gear.trial_gear, gear.mesh_size, "The present gear")

    def new(self, gear: Gear, present: Ogive, wanted: NewGear) -> Ogive:
        """The retention of the gear that takes the place of ``gear``."""
        settings, trial = self._settings, self._settings.trial or gear.trial
        if wanted.l50:
            ogive = present._replace(l50=np.array([wanted.l50]))
        elif trial:
            if settings.twine is not None or settings.chafer is not None:
                raise InputError(
                    "the new gear comes from a trial, which takes the place of twine and chafer",
                    remedy="Leave them out, and name a gear of the trial that has them",
                )
            name = wanted.name or (gear.trial_gear if trial == gear.trial else None)
            ogive = self._tried(trial, name, wanted.mesh_size, "A new gear")
        elif wanted.name:
            raise no_trial(wanted.name)
        else:
            if settings.twine:
                self._note_twine()
            end = cod_end(gear, self._shocks)
            if gear.mesh_size and any(present is one for one in self._fitted):
                # The fitted L50 is that of the present mesh, and so gives the selection factor.
                masked = 1 - end.chafer_effect if gear.chafer else 1.0
                end = end._replace(factor=present.l50 / l50_from_mesh(gear.mesh_size, masked))
            factor = new_selection_factor(gear, end, settings.twine, settings.chafer)
            ogive = present._replace(l50=l50_from_mesh(wanted.mesh_size, factor))
        return ogive._replace(selection_range=settings.selection_range or ogive.selection_range)

    def tried(self, gears: list[Gear]) -> list[NewGear]:
        """The gears of the settings' trial, unless it has only the one that ``gears`` are from."""
        if not (path := self._settings.trial):
            return []
        names = self._trial(path).names
        is_present = len(names) == 1 and all(gear.trial == path for gear in gears)
        return [] if is_present else [NewGear(name=name) for name in names]

    @staticmethod
    def basis(gear: Gear) -> str:
        """The end of a sentence that gives the present gear's selection range."""
        is_known = gear.trial or gear.selection_range
        return "" if is_known else f", assumed to be {DEFAULT_RANGE:.0%} of L50"

    def _trial(self, path: str) -> TriedGears:
        if path not in self._trials:
            self._trials[path] = open_trial(path)
            self.notes += self._trials[path].notes()
        return self._trials[path]

    def _tried(self, path: str, name: str | None, mesh_size: float | None, role: str) -> Ogive:
        trial, posterior = self._trial(path), self._posterior
        choice = trial.choose(name, mesh_size)
        ogive = trial.ogive(choice, posterior.generator(f"trial {trial.identity}"), posterior.size)
        self._note(f"{role} is {choice.source}: L50 {np.median(ogive.l50):.1f} cm.")
        if choice.warning:
            self._note(f"Warning: {choice.warning}")
        return ogive

    def _note_twine(self) -> None:
        self._note("The selection factors by twine are those of the 1965 report, for cod.")

    def _note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)


def no_trial(name: str) -> InputError:
    """The error for a gear that is named in no trial."""
    return InputError(
        f"the gear {name!r} of a trial is asked for, but no trial is given",
        remedy="Give the selectivity.nc as trial, or with --trial",
    )
