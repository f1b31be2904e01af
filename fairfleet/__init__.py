"""Fairfleet's whole public API: every name in `equilibrium`, `calibration` and `sim`.

The examples in the docstrings run in a folder made by `fairfleet init`.
"""

from pathlib import Path
from runpy import run_path
from typing import TYPE_CHECKING

_IMPORT_PATH = Path(__file__).parents[1] / "equilibrium" / "import_path.py"
run_path(str(_IMPORT_PATH))["prefer_own"]("equilibrium", "calibration", "sim")

import calibration  # noqa: E402
import equilibrium  # noqa: E402
import sim  # noqa: E402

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
