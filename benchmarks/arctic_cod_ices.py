"""`arctic-cod` beside ICES's assessment of 2018, which is in ../shared (or $SKREI_SHARED)."""

import numpy as np
import pandas as pd
from measuring import STOCKS

from skrei.data import Stock, load_stock
from skrei.inference import fit
from skrei.models import Prior, build_model

RATES, NUMBERS = (
    pd.read_csv(STOCKS.parent / "reference" / f"ices-2018-cod-{name}.csv", index_col=0).loc[
        1946:1963
    ]
    for name in ("fishing-mortality", "numbers")
)


def beside(stock: Stock, **settings: object) -> dict[str, object]:
    result = fit(build_model(stock, fbar=(5, 10), **settings), progress=False)
    ours = result.summary().set_index("year")
    f, recruits = RATES.loc[:, "5":"10"].mean(axis=1), NUMBERS["3"]
    return {
        "log recruits, correlation": np.log(ours["recruits"]).corr(np.log(recruits)),
        "F, correlation": ours["fbar"].corr(f),
        "recruits over ICES's": (ours["recruits"] / recruits).mean(),
        "F over ICES's": (ours["fbar"] / f).mean(),
        "strongest year classes": (ours["recruits"].nlargest(3).index - 3).tolist(),
        "M at age 7": np.quantile(
            result.draws("natural_mortality")[:, -1, 4], [0.5, 0.025, 0.975]
        ).round(2),
        "converged": result.diagnostics.converged,
    }


if __name__ == "__main__":
    cod = load_stock("arctic-cod")
    real = load_stock(STOCKS / "northeast-arctic-cod", years=(1946, 1963))
    rows = {
        "arctic-cod": beside(cod),
        "with ICES's M, fixed": beside(
            cod.replace(natural_mortality=real.natural_mortality), natural_mortality="fixed"
        ),
        "no AR(1), drift either way": beside(
            cod, recruitment_ar1=False, priors={"catchability_drift": Prior.normal(0, 0.03)}
        ),
        "real catch at age, with effort": beside(real),
    }
    print(pd.DataFrame(rows).T.infer_objects().round(2).T.to_string())
    print(
        "ICES's mean M at ages 3 and 4:", real.natural_mortality.mean().iloc[:2].round(2).tolist()
    )
