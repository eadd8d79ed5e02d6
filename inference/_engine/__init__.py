"""The sampler: traced densities, whitened states, the Laplace approximation and NUTS."""

import lazy_loader

# What the rest of skrei uses is listed in __init__.pyi, and imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
