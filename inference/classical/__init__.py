"""Posteriors for the methods of the five source papers."""

import lazy_loader

# Listed in __init__.pyi and imported on first use, so that plain draws load no PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
