"""Independent-component models for replicated point processes.

The names in `__init__.pyi` are imported on first use, so that the command line starts without the numerical stack.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
