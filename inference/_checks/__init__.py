"""Comparison of models, and checks on a fit. Each is exported lazily by `skrei.inference`."""
