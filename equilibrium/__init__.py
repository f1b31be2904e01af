"""The game between a robotaxi platform and a transit agency.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

from equilibrium.errors import FairfleetError, InputError, NoAnswerError
from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from equilibrium.city import City
    from equilibrium.parameters import Parameters, Strategy
    from equilibrium.solution import Solution, evaluate, solve

__all__ = [
    "City",
    "FairfleetError",
    "InputError",
    "NoAnswerError",
    "Parameters",
    "Solution",
    "Strategy",
    "evaluate",
    "solve",
]

__getattr__ = lazy_names(
    __name__,
    {
        "City": "equilibrium.city",
        "Parameters": "equilibrium.parameters",
        "Strategy": "equilibrium.parameters",
        "Solution": "equilibrium.solution",
        "evaluate": "equilibrium.solution",
        "solve": "equilibrium.solution",
    },
)
