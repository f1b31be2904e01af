"""When a change counts as an effect, and when a conclusion survives its tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from equilibrium.solution import Solution
from sim.results.effects import Survival
from sim.validation.outcomes import ROUNDING, TRAVELLERS
from sim.validation.verdicts import Interval

_Name = TypeVar("_Name")
PARTIES = ("profit", "drivers", "agency", "public", "external")
"""Those who gain or pay, besides travellers."""
MONEY = (*PARTIES, "welfare", TRAVELLERS)

Sign = int | None
"""+1 or −1 for a clear effect, 0 for no clear one, and None if nothing can be said."""


def size_of(figure: str, level: float | None, baseline: Solution) -> float:
    """Give what a change is small against: the level, or for money all the money at stake."""
    if figure.startswith(MONEY):  # some have an arbitrary zero
        return abs(baseline.outcome.profit_per_hour) + baseline.outcome.transit_cost_per_hour
    return abs(level or 0)


def precision(figure: str, level: float | None, baseline: Solution) -> float:
    """Give the change in a figure, at this level, that the solver's tolerances could cause."""
    solver = baseline.parameters.solver
    share = max(solver.tolerance, 0 if figure.startswith(MONEY) else solver.agency_tolerance)
    return share * size_of(figure, level, baseline)


def sign_of(change: Interval | float | None, margin: float) -> Sign:
    """Judge an interval or an exact change. An effect must clear `margin`, its `precision`."""
    low, high = (change.low, change.high) if isinstance(change, Interval) else (change, change)
    if low is None or high is None:
        return None
    margin = max(margin, ROUNDING)
    return int(low > margin) - int(high < -margin)


@dataclass(frozen=True)
class Tally(Generic[_Name]):
    """The tests of one conclusion, sorted by what they found."""

    agreeing: list[_Name]
    opposing: list[_Name]
    unclear: list[_Name]

    @property
    def verdict(self) -> Survival:
        if self.opposing:
            return "reverses"
        return "survives" if self.agreeing and not self.unclear else "undecided"


def tally(claim: Sign, tests: Mapping[_Name, Sign]) -> Tally[_Name]:
    found = {name: _agreement(claim, each) for name, each in tests.items()}
    return Tally(*([name for name in found if found[name] == each] for each in (1, -1, 0)))


def _agreement(claim: Sign, test: Sign) -> int:
    """Where the model finds no effect, a test that finds one leaves the matter open."""
    if claim is None or test is None:
        return 0
    return claim * test if claim else int(not test)
