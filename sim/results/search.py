"""What a policy search found."""

from typing import get_args

import pandas as pd

from equilibrium.display import Finding
from equilibrium.phrases import listing
from sim.scenario.search import LEVERS, OTHER_LEVERS, PAPER_LEVERS, Maximised, Measure, Minimised

_PHRASES = {
    "subsidy": ("a subsidy of ${:.2f}", "no subsidy"),
    "max_wait_min": ("a wait cap of {:.2f} minutes", "no wait cap"),
    "fee_per_ride": ("a fee of ${:.2f} a ride", "no fee on rides"),
    "fee_per_mile": ("a fee of ${:.2f} a mile", "no fee on miles"),
    "fees_to_transit": ("{:.0%} of the fees passed to transit", "no fees passed to transit"),
    "max_fleet": ("a cap of {:,.0f} vehicles", "no fleet cap"),
    "feeder_discount": ("a feeder discount of ${:.2f}", "no feeder discount"),
}


class PolicyPoint(Finding):
    """One policy, and the equilibrium under it."""

    subsidy: float
    max_wait_min: float | None
    figures: dict[str, float | None] = {}
    """Every figure that can be optimised or limited. Empty if there is no equilibrium."""
    broken_limits: tuple[str, ...] = ()
    """The figures that are outside their limits, or are limited and do not exist."""
    failure: str | None = None
    """Why there is no equilibrium, such as a subsidy that no tax can fund."""
    fee_per_ride: float | dict[str, float] = 0.0
    fee_per_mile: float = 0.0
    fees_to_transit: float = 0.0
    max_fleet: float | None = None
    feeder_discount: float = 0.0

    @property
    def meets_limits(self) -> bool:
        return self.failure is None and not self.broken_limits

    def value(self, lever: str) -> float | None:
        """Give a lever as one number: for a fee by zone, the highest."""
        value: float | dict[str, float] | None = getattr(self, lever)
        return max(value.values(), default=0.0) if isinstance(value, dict) else value

    def describe(self, levers: tuple[str, ...] = PAPER_LEVERS) -> str:
        """Name each lever in use, and say which of `levers` are not."""
        levers = PAPER_LEVERS if set(levers) < set(PAPER_LEVERS) else levers
        phrases = []
        for name in LEVERS:
            used, unused = _PHRASES[name]
            if name == "fees_to_transit" and not (self.fee_per_mile or self.value("fee_per_ride")):
                continue
            if value := self.value(name):
                by_zone = isinstance(getattr(self, name), dict)
                phrases.append(used.format(value) + (" in the dearest zone" if by_zone else ""))
            elif name in levers:
                phrases.append(unused)
        return listing(phrases, most=None)


class PolicySearch(Finding):
    """The best policy among those tried, and the trade-off of spatial against social equity."""

    minimised: Minimised | None
    """None if a figure was maximised."""
    best: PolicyPoint | None
    """None if no policy meets the limits."""
    summary: str
    """The answer in plain sentences."""
    baseline: PolicyPoint
    """No policy."""
    points: tuple[PolicyPoint, ...]
    """Every policy tried, the lightest first."""
    spatial: Measure
    social: Measure
    """The two figures of the frontier."""
    frontier: tuple[PolicyPoint, ...]
    """The points that no other beats on both, limits aside, by rising spatial inequality."""
    maximised: Maximised | None = None
    levers: tuple[str, ...] = PAPER_LEVERS
    """The levers that were searched."""

    @property
    def objective(self) -> str:
        return self.maximised or self.minimised or "theil"

    @property
    def seeks_equity(self) -> bool:
        return self.objective in get_args(Measure)

    def table(self) -> pd.DataFrame:
        """Tabulate every policy tried, a row each."""
        used = [n for n in OTHER_LEVERS if n in self.levers or any(p.value(n) for p in self.points)]
        levers = [*PAPER_LEVERS, *used]
        rows = [
            {
                **{name: point.value(name) for name in levers},
                **{name: point.figures.get(name) for name in self.baseline.figures},
                "meets_limits": point.meets_limits,
                "on_frontier": point in self.frontier,
                "is_best": point == self.best,
                "broken_limits": ", ".join(point.broken_limits),
                "failure": point.failure or "",
            }
            for point in self.points
        ]
        return pd.DataFrame(rows).astype(dict.fromkeys([*levers, *self.baseline.figures], float))
