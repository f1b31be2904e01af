"""From data to inputs: building a city, and fitting the model to observations."""

import lazy_loader

# The names are in __init__.pyi. Each is imported on first use, so that commands start at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
