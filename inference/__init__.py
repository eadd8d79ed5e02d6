"""Fit, store, diagnose and compare models, and carry their draws through to advice."""

import lazy_loader

# The public names are listed in __init__.pyi and imported on first use, so that a command
# pays only for the libraries it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
