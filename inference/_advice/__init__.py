"""From a posterior to advice: every draw goes through the deterministic calculations."""

import lazy_loader

# Imported on first use, so that the settings can be checked without SciPy and xarray.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
