"""Simulate an equilibrium with individual agents, check it, and report.

The names in `__all__` are the public API. The modules behind them may change.
"""

import lazy_loader

# The names are in __init__.pyi. Each is imported on first use, so that commands start at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
