"""What a sweep found."""

import pandas as pd

from equilibrium.display import Finding
from sim.results.cells import Cell


class Sweep(Finding):
    """A row a point: the swept keys, `status`, `error`, then dotted paths of the results.

    With a policy, `effect.FIGURE` is its change from the same point without the policy.
    A simulated point adds its city-wide checks, as `validation.WORLD.CHECK.measured` and so on.
    """

    keys: list[str]
    rows: list[dict[str, Cell]]

    @property
    def failures(self) -> int:
        return sum(row["status"] == "failed" for row in self.rows)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)
