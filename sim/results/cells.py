"""Nested results as the cells of a table's row, under their dotted paths."""

import json
from collections.abc import Iterator, Mapping

Cell = bool | int | float | str | None


def flattened(data: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", as_cell(value)


def as_cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else json.dumps(value, ensure_ascii=False)
