import pytest
from support import PLAIN, simulate_stock

from skrei.inference import Batch, fit
from skrei.models import build_model


@pytest.fixture(scope="session")
def tiny_fit():
    """A quick fit with settings of its own: 12 years, ages 1-4, a survey and effort."""
    stock, _ = simulate_stock(years=12, ages=4, effort=True)
    model = build_model(
        stock,
        **PLAIN,
        recruitment="ricker",
        catchability_drift=["survey"],
        fbar=(2, 3),
        priors={"index_sd": 0.2, "m_factor": {"distribution": "lognormal", "median": 1, "sd": 0.1}},
    )
    return fit(model, quick=True, seed=7, draws=50, progress=False)


@pytest.fixture
def here():
    return Batch(workers=1, progress=False)
