"""How a model is sampled."""

import os
from typing import Self, TypedDict

from pydantic import Field

from ..data import InputError, Stock
from ..data._common import Settings
from ..models._presets import Preset

# Far above real use. They are not limits of the fields, as a stored fit must always open.
_MOST_DRAWS, _MOST_TUNE = 1_000_000, 100_000
# A draw holds at least its states and its tables of numbers and F, each by year and age.
_BYTES_A_CELL = 32


class SamplerSettings(Settings):
    """The ``[sampler]`` table of ``stock.toml``, and the keywords of `fit`."""

    _table = "sampler"

    seed: int = Field(default=1, ge=0, lt=2**63, description="one seed gives one result")
    quick: bool = Field(default=False, description="the Laplace approximation in place of sampling")
    chains: int = Field(default=4, ge=2, le=64, description="number of chains")
    draws: int = Field(default=800, ge=10, description="draws a chain in the first round")
    stop_early: bool | None = Field(
        default=None,
        description="stop before that once the verdict holds; by default unless draws is given",
    )
    tune: int = Field(default=100, ge=10, description="warm-up draws a chain in the first round")
    target_accept: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="sample by NUTS alone, at this acceptance rate; higher gives shorter steps",
    )
    max_rounds: int = Field(
        default=5, ge=1, le=10, description="rounds of escalation; 1 samples once"
    )
    cores: int | None = Field(default=None, ge=1, description="chains at a time; by default all")

    def _completed(self, preset: Preset) -> Self:
        """With ``stop_early`` True, or else None and the draws stated."""
        early = "draws" not in self.model_fields_set if self.stop_early is None else self.stop_early
        early = early and preset.stop_early and not self.quick
        return self.model_copy(update={"stop_early": early or None, "draws": self.draws})


class SamplerOptions(TypedDict, total=False):
    """The keywords of `fit` and of the functions that refit; see `SamplerSettings`."""

    seed: int
    quick: bool
    chains: int
    draws: int
    stop_early: bool | None
    tune: int
    target_accept: float | None
    max_rounds: int
    cores: int | None


def check_size(stock: Stock, sampler: SamplerSettings) -> None:
    """Refuse at once a number of draws that would run for days, or could not be held."""
    remedy = "Look for a mistyped number. The default is enough for most stocks"
    for name, most in (("draws", _MOST_DRAWS), ("tune", _MOST_TUNE)):
        if (count := getattr(sampler, name)) > most:
            cause = f"{name} is {count:,}, which is more than the limit of {most:,}"
            raise InputError(cause, remedy=remedy)
    cells = len(stock.years) * max(len(stock.ages), 1)
    needed = sampler.chains * sampler.draws * cells * _BYTES_A_CELL
    if needed > (memory := _memory()):
        raise InputError(
            f"{sampler.chains} chains of {sampler.draws:,} draws of this stock need at least "
            f"{needed / 1e9:,.0f} GB of memory, and this computer has {memory / 1e9:,.0f}",
            remedy=remedy,
        )


def _memory() -> float:
    """In bytes. Windows does not say, and is taken to have much."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except AttributeError, OSError, ValueError:
        return 256e9
