"""The sampler: traced densities, whitened states, the Laplace approximation and NUTS."""
