"""Posteriors for the methods of the five source papers."""
