"""The five source papers, recomputed."""
