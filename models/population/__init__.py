"""A stock's state, its yearly step, its equilibrium, and its projection into the future."""
