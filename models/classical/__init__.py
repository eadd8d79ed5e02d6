"""The estimators of the five source papers."""
