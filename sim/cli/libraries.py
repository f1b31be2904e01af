"""Loading the libraries without the garbage collector, which would add a fifth to a small job."""

import atexit
import gc
from functools import cache
from importlib import import_module


@cache
def preload(module: str) -> None:
    """Import a module, and keep the collector off all that now exists, and off the rest at exit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        import_module(module)
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
    atexit.register(gc.freeze)
