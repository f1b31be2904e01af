"""Telling a user what is wrong with a file, without drowning them in repeats."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from calibration.files.spellings import quoted
from equilibrium.errors import InputError, Problem

if TYPE_CHECKING:
    import pandas as pd

SHOWN_OF_A_KIND = 10


def refusal(message: str, place: str = "", *, file: object = "") -> InputError:
    return InputError(Problem(message, place, str(file)))


@contextmanager
def refusing(message: str, *errors: type[Exception], file: object = "") -> Iterator[None]:
    """Turn a library's `errors` into `message`, with the cause at `{}`. Refusals name `file`."""
    try:
        yield
    except InputError as error:
        raise error.in_file(str(file)) from None
    except errors as error:
        raise refusal(message.replace("{}", str(error)), file=file) from None


@dataclass(eq=False)
class Faults:
    """The problems found so far in `file`, and the rows that have a cell at fault."""

    file: str
    problems: list[Problem] = field(default_factory=list)
    faulty: set[int] = field(default_factory=set)

    def add(self, message: str, place: str = "") -> None:
        self.problems.append(Problem(message, place, self.file))

    def in_cells(self, cells: "pd.Series", message: str | Callable[[str], str]) -> None:
        """Report `cells`, indexed by row and named for their column. `{}` quotes the cell."""
        self.faulty.update(cells.index.tolist())
        column = f", {cells.name}" if cells.name else ""
        for row, cell in cells.iloc[:SHOWN_OF_A_KIND].items():
            text = message(str(cell)) if callable(message) else message.replace("{}", quoted(cell))
            self.add(text, f"row {row}{column}")
        if (more := len(cells) - SHOWN_OF_A_KIND) > 0:
            place = f"rows {cells.index[SHOWN_OF_A_KIND]} to {cells.index[-1]}{column}"
            self.add(f"{more:,} more with the same kind of fault.", place)

    def in_repeats(self, table: "pd.DataFrame", key: Sequence[str]) -> None:
        """Report rows whose `key` an earlier row has. A key that was not read whole is skipped."""
        keys = table.reindex(columns=list(key))
        keys = keys[(keys.notna() & (keys != "")).all(axis="columns")]

        def message(row: str) -> str:
            values = keys.loc[[int(row)]].iloc[0]
            first = keys.index[(keys == values).all(axis="columns")][0]
            named = ", ".join(f"{name} {_shown(values[name])}" for name in key)
            return f"{named} is a duplicate of row {first}. Keep one of them."

        if key:
            self.in_cells(keys.index[keys.duplicated()].to_series(name=""), message)


def _shown(value: object) -> str:
    return quoted(f"{value:.15g}" if isinstance(value, float) else value)
