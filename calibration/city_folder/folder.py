"""Finding a city's folder and files, and matching the ids of one table to another's."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calibration.city_folder.bundled import bundled_cities
from calibration.files.faults import SHOWN_OF_A_KIND, Faults
from calibration.files.spellings import as_label, quoted, respellings
from calibration.files.tables import Column, Text, scan_table
from calibration.files.text import InputWarning, as_path, missing_file
from equilibrium.errors import InputError, Problem, suggestion

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *_WORKBOOK_SUFFIXES)


def find_city(city: str | Path, *, beside: Path = Path()) -> Path:
    """Find the folder `city` from the folder `beside`, or else the bundled city of that name."""
    folder, bundled = as_path(city, beside=beside), bundled_cities()
    if _is_city(folder):
        return folder
    if named := bundled.get(str(city).casefold().replace(" ", "_").replace("-", "_")):
        return named
    if os.path.isdir(folder):  # noqa: PTH112 (never raises, whatever the name)
        if find_file(folder, "zones.csv"):
            raise InputError(
                Problem(f"'{folder}' holds results, not a city. Name a city's folder.")
            )
        fix = "Name the folder that holds the city's six tables."
        raise InputError(Problem(f"the folder '{folder}' has no zones.csv. {fix}"))
    if os.path.isfile(folder):  # noqa: PTH113
        raise InputError(Problem(f"'{folder}' is a file. Name the folder of a city's tables."))
    known = [*bundled, *(each.name for each in _entries(folder.parent) if _is_city(each))]
    fix = suggestion(folder.name, known) if known else "Check the path."
    raise InputError(Problem(f"there is no folder '{folder}', nor such a bundled city. {fix}"))


def find_streets(folder: Path) -> Path | None:
    return find_file(folder, "streets.graphml")


def find_file(folder: Path, name: str) -> Path | None:
    """Find a file in any letter case, as it would be found on Windows or macOS."""
    found = [each for each in _entries(folder) if each.name.casefold() == name]
    return max(found, default=None)  # lower case sorts last


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError):
        return []


def _is_city(folder: Path) -> bool:
    names = {each.name.casefold() for each in _entries(folder)}
    # An output folder has a zones.csv too.
    marks = ("od",) if names & {".fairfleet", "results.json"} else ("zones", "od")
    return any(mark + suffix in names for mark in marks for suffix in _TABLE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Table:
    """What could be read of one table. A cell at fault is empty; an unread column is absent."""

    rows: pd.DataFrame
    faults: Faults

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(self.rows)

    def ids(self, column: str) -> tuple[str, ...] | None:
        """List a column's distinct ids in order; None if the column could not be read."""
        if not self.has(column):
            return None
        return tuple(name for name in self.rows[column].unique() if name)

    def match(self, column: str, known: Sequence[str] | None, *, kind: str) -> bool:
        """Respell `column` as the `known` ids, and tell whether every cell is one of them."""
        names = self.ids(column)
        if known is None or names is None:
            return False
        self.respell(column, respellings(names, known))
        cells = self.rows[column]
        unknown = cells[~cells.isin([*known, ""])]
        for name in unknown.unique()[:SHOWN_OF_A_KIND]:
            rows = unknown.index[unknown == name]
            place = f"row {rows[0]}" + (f" and {len(rows) - 1:,} more" if len(rows) > 1 else "")
            message = f"unknown {kind} {quoted(name)}. {_fix(name, known, kind)}"
            self.faults.add(message, f"{place}, {column}")
        if (more := unknown.nunique() - SHOWN_OF_A_KIND) > 0:
            self.faults.add(f"{more:,} more unknown {kind}s.", column)
        return unknown.empty and bool((cells != "").all())

    def respell(self, column: str, spellings: dict[str, str]) -> None:
        if changes := {old: new for old, new in spellings.items() if old != new}:
            self.rows[column] = self.rows[column].replace(changes)

    def unify_labels(self, column: str, *, preferred: Sequence[str] = ()) -> None:
        """Give `High`, `high` and `high.` one spelling: the `preferred`, else the commonest."""
        if not self.has(column):
            return
        counts = Counter(self.rows[column].tolist())
        names = sorted(counts, key=lambda name: (counts[name], name == as_label(name)))
        chosen = {as_label(name): name for name in (*names, *preferred)}
        self.respell(column, {name: chosen[as_label(name)] for name in names})

    def check_unique(self, *key: str) -> None:
        if self.has(*key):
            self.faults.in_repeats(self.rows, key)

    def positions(self, column: str, known: Sequence[str]) -> pd.Series:
        """Give the position of each cell in `known`."""
        return pd.Series(pd.Index(known).get_indexer(pd.Index(self.rows[column])), self.rows.index)


def _fix(name: str, known: Sequence[str], kind: str) -> str:
    for each in known:
        if each.lstrip("0") == name.removesuffix(".0").lstrip("0"):
            return f"Did you mean '{each}'? A spreadsheet drops zeros unless the column is text."
    return suggestion(name, known) if known else f"Add it to {kind}s.csv."


def _has_control_character(name: str) -> str:
    return f"{quoted(name)} has a line break or a control character. Retype it; check the quotes."


@dataclass
class Folder:
    """A city folder while it is being read, and the faults of each file so far."""

    path: Path
    files: list[Faults] = field(default_factory=list)

    @property
    def problems(self) -> list[Problem]:
        return [problem for faults in self.files for problem in faults.problems]

    def faults_of(self, file: Path) -> Faults:
        self.files.append(Faults(str(file)))
        return self.files[-1]

    def table(self, name: str, columns: Sequence[Column], *, required: bool = True) -> Table:
        found = [file for each in _TABLE_SUFFIXES if (file := find_file(self.path, name + each))]
        # People keep the workbook from which they saved a table, and may go on editing it.
        if found and found[0].suffix.lower() not in _WORKBOOK_SUFFIXES:
            for book in [each for each in found if each.suffix.lower() in _WORKBOOK_SUFFIXES]:
                message = f"is not read, since {found[0].name} is there. Keep one of them."
                warnings.warn(f"{book}: {message}", InputWarning, stacklevel=2)
                found.remove(book)
        file = found[0] if found else self.path / f"{name}.csv"
        rows, faults = scan_table(file, columns) if found else (pd.DataFrame(), Faults(str(file)))
        self.files.append(faults)
        for column in (
            each.name for each in columns if isinstance(each, Text) and each.name in rows
        ):
            garbled = rows[column].str.contains(r"[\x00-\x1f\x7f]")
            faults.in_cells(rows[column][garbled], _has_control_character)
            rows.loc[garbled, column] = ""
        if len(found) > 1:
            faults.add(f"{found[1].name} gives the same table. Keep one of them.")
        elif required and not found:
            heading = ",".join(column.name for column in columns if column.required)
            fix = f"A city needs it, with the columns {heading}."
            faults.problems.append(missing_file(file, otherwise=fix))
        return Table(rows, faults)
