"""What a policy search found."""

from typing import TYPE_CHECKING, get_args

import pandas as pd
from pydantic import create_model

from equilibrium.display import Finding
from equilibrium.model.levers import LEVERS, Policy, amount
from sim.scenario.search import OTHER_LEVERS, PAPER_LEVERS, Maximised, Measure, Minimised

if TYPE_CHECKING:
    _Levers = Finding
else:
    _Levers = create_model(
        "Levers",
        __base__=Finding,
        **{
            name: (Policy.model_fields[name].annotation, getattr(Policy(), name)) for name in LEVERS
        },
    )


class PolicyPoint(_Levers):
    """One policy, with a field for each lever, and the equilibrium under it."""

    figures: dict[str, float | None] = {}
    """Every figure that can be optimised or limited. Empty if there is no equilibrium."""
    broken_limits: tuple[str, ...] = ()
    """The figures that are outside their limits, or are limited and do not exist."""
    failure: str | None = None
    """Why there is no equilibrium, such as a subsidy that no tax can fund."""

    @property
    def meets_limits(self) -> bool:
        return self.failure is None and not self.broken_limits

    @property
    def levers(self) -> dict[str, object]:
        return self.model_dump(include=set(LEVERS))

    def value(self, lever: str) -> float | None:
        """Give a lever as one number: for one by zone, the highest."""
        return amount(getattr(self, lever))


class PolicySearch(Finding):
    """The best policy among those tried, and the trade-off of spatial against social equity."""

    minimised: Minimised | None
    """None if a figure was maximised."""
    best: PolicyPoint | None
    """None if no policy meets the limits."""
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
    summary: str = ""
    """Only results of earlier releases have one."""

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
