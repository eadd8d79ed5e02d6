"""The PyMC models. Their public names are exported by ``skrei.models``."""
