"""What a policy search found."""

import pandas as pd

from equilibrium.display import Finding
from sim.scenario.search import Measure


class PolicyPoint(Finding):
    """One policy, and the equilibrium under it."""

    subsidy: float
    max_wait_min: float | None
    figures: dict[str, float | None] = {}
    """Every figure that can be minimised or limited. Empty if there is no equilibrium."""
    broken_limits: tuple[str, ...] = ()
    """The figures that are outside their limits, or are limited and do not exist."""
    failure: str | None = None
    """Why there is no equilibrium, such as a subsidy that no tax can fund."""

    @property
    def meets_limits(self) -> bool:
        return self.failure is None and not self.broken_limits

    def describe(self) -> str:
        subsidy = f"a subsidy of ${self.subsidy:.2f}" if self.subsidy else "no subsidy"
        cap = self.max_wait_min
        return f"{subsidy} and {f'a wait cap of {cap:.2f} minutes' if cap else 'no wait cap'}"


class PolicySearch(Finding):
    """The best policy among those tried, and the trade-off of spatial against social equity."""

    minimised: Measure
    best: PolicyPoint | None
    """None if no policy meets the limits."""
    summary: str
    """The answer in plain sentences."""
    baseline: PolicyPoint
    """No policy."""
    points: tuple[PolicyPoint, ...]
    """Every policy tried, by subsidy and then by cap."""
    spatial: Measure
    social: Measure
    """The two figures of the frontier."""
    frontier: tuple[PolicyPoint, ...]
    """The points that no other beats on both, limits aside, by rising spatial inequality."""

    def table(self) -> pd.DataFrame:
        """Tabulate every policy tried, a row each."""
        rows = [
            {
                "subsidy": point.subsidy,
                "max_wait_min": point.max_wait_min,
                **{name: point.figures.get(name) for name in self.baseline.figures},
                "meets_limits": point.meets_limits,
                "on_frontier": point in self.frontier,
                "is_best": point == self.best,
                "broken_limits": ", ".join(point.broken_limits),
                "failure": point.failure or "",
            }
            for point in self.points
        ]
        return pd.DataFrame(rows).astype(
            dict.fromkeys(["max_wait_min", *self.baseline.figures], float)
        )
