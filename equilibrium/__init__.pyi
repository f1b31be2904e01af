from .certificate.epsilon import Certificate, certify
from .errors import FairfleetError, InputError, NoAnswerError
from .model.city import City
from .model.parameters import Parameters, Strategy
from .solution import Solution, evaluate, solve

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
