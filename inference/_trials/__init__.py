"""Fit, save and compare models of a sea trial of cod ends."""
