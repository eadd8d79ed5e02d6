"""The bundled stocks, each of published or simulated tables and a settings file."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ._parts._frames import TOTAL
from ._published import published_table

_YEARS = list(range(1946, 1964))
_COD_AGES = list(range(3, 16))


def example_config(name: str) -> Path:
    """The settings file of a bundled stock."""
    return Path(__file__).parent / "examples" / f"{name}.toml"


def _by_year(name: str) -> pd.DataFrame:
    return published_table(name).set_index("year").reindex(_YEARS)


def _effort(region: str) -> pd.Series[float]:
    """Million ton-hours: all landings over the English catch per 100 ton-hours."""
    return _by_year("cod-landings")[region] / _by_year("cod-cpue")[f"{region}_england"] / 10_000


def _arctic_cod() -> dict[str, pd.DataFrame]:
    landings, cpue = _by_year("cod-landings"), _by_year("cod-cpue")
    year_class = published_table("cod-1948-year-class").set_index(["year", "age"])
    feeding = year_class["catch_feeding"]
    spawning = year_class["catch_total"] - feeding

    def diagonal(catch: pd.Series[float]) -> pd.DataFrame:
        return catch[catch > 0].unstack().reindex(index=_YEARS, columns=_COD_AGES)

    return {
        "apparent_mortality": _by_year("cod-apparent-mortality").dropna(how="all"),
        "catch_numbers_feeding": diagonal(feeding),
        "catch_numbers_spawning": diagonal(spawning),
        "landings": pd.DataFrame(
            {"feeding": landings["I"] + landings["IIb"], "spawning": landings["IIa"]}
        ),
        "effort": pd.DataFrame(
            {"feeding": _effort("I") + _effort("IIb"), "spawning": _effort("IIa")}
        ),
        # English CPUE is left out: the effort is computed from it, so it would count twice.
        "index_USSR I": cpue[["I_ussr"]],
        "index_USSR IIb": cpue[["IIb_ussr"]],
        "index_Norway IIa": cpue[["IIa_norway"]],
    }


def _arctic_haddock() -> dict[str, pd.DataFrame]:
    return {
        "landings": _by_year("haddock-landings")[[TOTAL]],
        "effort": _effort("I").to_frame(TOTAL),
    }


def _simulated_lengths() -> dict[str, pd.DataFrame]:
    folder = example_config("simulated-lengths").with_suffix("")
    return {path.stem: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}


EXAMPLES: dict[str, Callable[[], dict[str, pd.DataFrame]]] = {
    "arctic-cod": _arctic_cod,
    "arctic-haddock": _arctic_haddock,
    "simulated-lengths": _simulated_lengths,
}
