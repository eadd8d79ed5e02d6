"""The Laplace approximation, and the whitening that is built on it."""
