"""The methods of the five source papers, from data to tables, and their posteriors."""

import lazy_loader

# Listed in __init__.pyi and imported on first use, so that a point estimate loads no PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
