"""Finding a city's folder, and its files."""

import os
from pathlib import Path

from calibration.city_folder.bundled import bundled_cities
from calibration.files.faults import refusal
from calibration.files.text import as_path, warn
from equilibrium.errors import suggestion

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *_WORKBOOK_SUFFIXES)


def find_city(city: str | Path, *, beside: Path = Path()) -> Path:
    """Find the folder `city` from the folder `beside`, or else the bundled city of that name."""
    folder, bundled = as_path(city, beside=beside), bundled_cities()
    if _is_city(folder):
        return folder
    if named := bundled.get(str(city).casefold().replace(" ", "_").replace("-", "_")):
        return named
    fix = "Name the folder that holds the city's six tables."
    if find_file(folder, "zones.csv"):
        raise refusal(f"'{folder}' holds results, not a city. {fix}")
    if os.path.isdir(folder):  # noqa: PTH112 (never raises, whatever the name)
        raise refusal(f"the folder '{folder}' has no zones.csv. {fix}")
    if os.path.isfile(folder):  # noqa: PTH113
        raise refusal(f"'{folder}' is a file. {fix}")
    known = [*bundled, *(each.name for each in _entries(folder.parent) if _is_city(each))]
    fix = suggestion(folder.name, known)
    raise refusal(f"there is no folder '{folder}', nor such a bundled city. {fix}")


def find_tables(folder: Path, name: str) -> list[Path]:
    """List the files that give the table `name`. A workbook counts only if nothing else does."""
    found = [file for suffix in _TABLE_SUFFIXES if (file := find_file(folder, name + suffix))]
    plain = [file for file in found if file.suffix.lower() not in _WORKBOOK_SUFFIXES]
    # People keep the workbook from which they saved a table, and may go on editing it.
    for book in found[len(plain) :] if plain else ():
        warn(book, f"is not read, since {plain[0].name} is there. Keep one of them.")
    return plain or found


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
