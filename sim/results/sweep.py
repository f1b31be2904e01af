"""What a sweep found."""

from typing import TYPE_CHECKING

from sim.results.cells import Cell
from sim.validation.verdicts import Finding

if TYPE_CHECKING:
    import pandas as pd


class Sweep(Finding):
    """A row a point: the swept keys, `status`, `error`, then dotted paths of the results.

    A simulated point adds its city-wide checks, as `validation.WORLD.CHECK.measured` and so on.
    """

    keys: list[str]
    rows: list[dict[str, Cell]]

    @property
    def failures(self) -> int:
        return sum(row["status"] == "failed" for row in self.rows)

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows)
