"""Fairfleet's whole public API: every name in `equilibrium`, `calibration` and `sim`.

The examples in the docstrings run in a folder made by `fairfleet init`.
"""

import os
import sys
from typing import TYPE_CHECKING

# A user's own sim.py or calibration.py would hide our packages, so its folder is searched last.
sys.path.sort(
    key=lambda folder: any(
        os.path.isfile(os.path.join(folder, f"{name}.py"))  # noqa: PTH113, PTH118 (never raises)
        for name in ("equilibrium", "calibration", "sim")
    )
)

import calibration
import equilibrium
import sim

if TYPE_CHECKING:
    from calibration import *  # noqa: F403
    from equilibrium import *  # noqa: F403
    from sim import *  # noqa: F403
else:
    _HOMES = {name: home for home in (equilibrium, calibration, sim) for name in home.__all__}
    __all__ = list(_HOMES)
    __dir__ = __all__.copy

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fairfleet' has no attribute {name!r}")
        return getattr(_HOMES[name], name)
