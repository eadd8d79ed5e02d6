"""Refits, and the places where many of them run. `skrei.inference` exports the public names."""
