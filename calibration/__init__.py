"""From data to inputs: building a city, and fitting the model to observations."""

from typing import TYPE_CHECKING

from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from calibration.city_folder import load_city

__all__ = ["load_city"]

__getattr__ = lazy_names(__name__, {"load_city": "calibration.city_folder"})
