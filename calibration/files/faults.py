"""Collecting the problems of one table, without drowning the user in repeats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from calibration.files.spellings import quoted
from equilibrium.errors import Problem

SHOWN_OF_A_KIND = 10


@dataclass
class Faults:
    """The problems found so far in `file`, and the rows that have a cell at fault."""

    file: str
    problems: list[Problem] = field(default_factory=list)
    rows: set[int] = field(default_factory=set)

    def add(self, message: str, place: str = "") -> None:
        self.problems.append(Problem(message, place, self.file))

    def in_cells(self, cells: pd.Series, message: Callable[[str], str]) -> None:
        """Report each of `cells`, which are indexed by row and named for their column."""
        self.rows.update(cells.index.tolist())
        column = f", {cells.name}" if cells.name else ""
        for row, value in cells.iloc[:SHOWN_OF_A_KIND].items():
            self.add(message(str(value)), f"row {row}{column}")
        if (more := len(cells) - SHOWN_OF_A_KIND) > 0:
            place = f"rows {cells.index[SHOWN_OF_A_KIND]} to {cells.index[-1]}{column}"
            self.add(f"{more:,} more with the same kind of fault.", place)

    def in_repeats(self, table: pd.DataFrame, key: Sequence[str]) -> None:
        """Report rows whose `key` an earlier row has. Keys with an empty part are skipped."""
        keys = table[list(key)]
        keys = keys[(keys.notna() & (keys != "")).all(axis="columns")]
        repeated = keys.index[keys.duplicated()]

        def message(row: str) -> str:
            values = keys.loc[[int(row)]].iloc[0]
            first = keys.index[(keys == values).all(axis="columns")][0]
            named = ", ".join(f"{name} {_shown(values[name])}" for name in key)
            return f"{named} is a duplicate of row {first}. Keep one of them."

        self.in_cells(pd.Series(repeated, index=repeated, name=""), message)


def _shown(value: object) -> str:
    return quoted(f"{value:.15g}" if isinstance(value, float) else value)
