"""The game between a robotaxi platform and a transit agency.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

from equilibrium.errors import FairfleetError, InputError, NoAnswerError
from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from equilibrium.certificate import Certificate, certify
    from equilibrium.city import City
    from equilibrium.parameters import Parameters, Strategy
    from equilibrium.solution import Solution, evaluate, solve

__all__ = [
    "Certificate",
    "City",
    "FairfleetError",
    "InputError",
    "NoAnswerError",
    "Parameters",
    "Solution",
    "Strategy",
    "certify",
    "evaluate",
    "solve",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Certificate": "equilibrium.certificate",
        "certify": "equilibrium.certificate",
        "City": "equilibrium.city",
        "Parameters": "equilibrium.parameters",
        "Strategy": "equilibrium.parameters",
        "Solution": "equilibrium.solution",
        "evaluate": "equilibrium.solution",
        "solve": "equilibrium.solution",
    },
)
