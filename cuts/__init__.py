"""Separators, the cutting-plane loop, and branch and cut in SCIP.

The public API is what `__init__.pyi` lists. It loads on first use, so that importing this package
costs nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
