"""Observation series."""
