"""Comparison of models, and checks on a fit."""
