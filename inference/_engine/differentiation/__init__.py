"""Automatic differentiation: a PyMC model's log density as a tape of scalar operations."""
