"""The papers' data and parameters, set up for the estimators."""

import numpy as np
import pandas as pd

from ...data import published_table
from ...models import Floats, classical
from ...models.classical._mesh import steady_catch
from ...models.processes._gear import retention

REGIONS = ["I", "IIa", "IIb"]
AGES = np.arange(3, 16)

# Figure 8 gives only M / K = 1.75 and c = 0.32 at 44 cm. F / M = 2.5 reproduces its curve.
COD_M, COD_K, COD_L_INFINITY, COD_F, COD_L50 = 0.175, 0.1, 137.5, 0.4375, 44.0
COD = classical.YieldPerRecruit(natural_mortality=COD_M, k=COD_K, l_infinity=COD_L_INFINITY)

MATURITY = classical.MaturityTrend(
    final=6.4,
    fall=3.254,
    rate=0.145,
    midpoint=286.296 / 0.145,
    frequencies=(0.328, 0.580, 0.749, 0.908, 1.433, 3.023),
    offset=0.004,
    sines=(-0.081, 0.064, 0.009, 0.114, -0.052, -0.087),
    cosines=(-0.037, 0.312, -0.110, -0.065, 0.074, 0.005),
    # The paper does not say where j starts. Only 1938 fits the ages at maturity in its table.
    first_year_class=1938,
)


def by_year(name: str) -> pd.DataFrame:
    """A published table with the years as its index, and any ages as numbers."""
    table = published_table(name).set_index("year")
    return table.rename(columns=lambda label: int(label) if label.isdigit() else label)


def cod_effort() -> pd.DataFrame:
    """Effort by region in millions of English ton-hours."""
    cpue = by_year("cod-cpue")[[f"{region}_england" for region in REGIONS]]
    landings = by_year("cod-landings").loc[cpue.index, REGIONS]
    # CPUE is per 100 ton-hours.
    return pd.DataFrame(classical.standard_effort(landings, cpue) / 1e4, cpue.index, REGIONS)


def feeding_effort() -> pd.Series[float]:
    """Effort in Regions I and IIb."""
    return cod_effort()[["I", "IIb"]].sum(axis=1)


def cod_total_mortality() -> pd.DataFrame:
    """Z by year and age, from the apparent mortality by a VPA at M = 0.2 (Annex Table 3)."""
    apparent = by_year("cod-apparent-mortality")
    f, _ = classical.apparent_mortality_vpa(apparent, natural_mortality=0.2)
    return pd.DataFrame(f + 0.2, apparent.index, apparent.columns)


def composition(name: str) -> classical.AgeComposition:
    """One of Aasen's two compositions by single ages."""
    table = published_table(name)
    return classical.AgeComposition(list(table.iloc[:, 0]), table["per_mille"])


def ulltang(natural_mortality: float) -> classical.RickerEquilibrium:
    """Ulltang's Arcto-Norwegian cod."""
    return classical.RickerEquilibrium(
        natural_mortality=natural_mortality,
        k=0.1,
        t0=1.1,
        w_infinity=31.34,
        ricker_a=12.164,
        recruit_age=4,
        maturity_age=8,
    )


def year_class_mortality(year_class: int) -> Floats:
    """A diagonal of Tretyak's table."""
    table = by_year("cod-natural-mortality")
    return np.asarray(table.to_numpy(float)[year_class + AGES - table.index[0], AGES - AGES[0]])


def year_class_curve(year_class: int) -> classical.TretyakCurve:
    """Tretyak's curve through a diagonal of his table."""
    return classical.TretyakCurve.from_mortality(AGES, year_class_mortality(year_class))


def mesh_trial(new_l50: Floats) -> classical.MeshAssessment:
    """ICNAF's trial on a hypothetical population: Figure 8's cod, with a 10 cm selection range."""
    lengths = np.arange(10.5, 135)
    life = {"natural_mortality": COD_M, "k": COD_K, "l_infinity": COD_L_INFINITY}
    numbers = steady_catch(lengths, COD_F * retention(lengths, COD_L50, 10), **life)
    return classical.assess_mesh(
        lengths,
        numbers,
        lengths**3,
        l50=COD_L50,
        new_l50=new_l50,
        selection_range=10,
        f=COD_F,
        natural_mortality=COD_M,
        k=COD_K,
        l_infinity=COD_L_INFINITY,
    )
