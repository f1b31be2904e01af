"""Nested results as the cells of a table's row, under their dotted paths."""

import json
from collections.abc import Iterator, Mapping

Cell = bool | int | float | str | None
Row = Mapping[str, object]


def flattened(data: Mapping[str, object], prefix: str = "") -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for key, value in data.items():
        if isinstance(value, Mapping):
            cells |= flattened(value, f"{prefix}{key}.")
        else:
            cells[f"{prefix}{key}"] = _as_cell(value)
    return cells


def as_cells(data: Mapping[str, object]) -> dict[str, Cell]:
    return {key: _as_cell(value) for key, value in data.items()}


def _as_cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else json.dumps(value, ensure_ascii=False)


def long_rows(values: Mapping[str, Row], *columns: str) -> Iterator[Row]:
    """Give a row for each of the values by two names. `columns` heads both names and the value."""
    for outer, inner in values.items():
        yield from (dict(zip(columns, (outer, *item), strict=True)) for item in inner.items())
