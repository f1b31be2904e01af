"""The game between a robotaxi platform and a transit agency.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

from equilibrium.errors import FairfleetError, InputError, NoAnswerError
from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from equilibrium.certificate.epsilon import Certificate, certify
    from equilibrium.model.city import City
    from equilibrium.model.parameters import Parameters, Strategy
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

__getattr__ = lazy_names(__file__)
