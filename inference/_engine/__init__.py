"""The sampler: traced densities, whitened states, the Laplace approximation and NUTS."""

from ._plain import sample_pymc

__all__ = ["sample_pymc"]
