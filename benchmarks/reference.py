"""Write the tables of docs/scenario.md from the settings' docstrings.

python -m benchmarks.reference
"""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from calibration.files.atomic import write_text
from equilibrium.model.parameters import Plan
from sim.scenario.sections import Scenario

PAGE = Path(__file__).parent.parent / "docs" / "scenario.md"
MARK = "<!-- `make schema` writes the rest from the settings' docstrings. -->"
_HEAD = "|Key|Default|Meaning|\n|-|-|-|"
_Model = type[BaseModel]


def page(old: str) -> str:
    """Give the page with everything after its mark written afresh."""
    seen: dict[_Model, str] = {Plan: "strategy"}
    own, sections = [], []
    for name, field in Scenario.model_fields.items():
        model, by_name = _section_of(field.annotation)
        if model is None or by_name:
            own.append(_row([name], field, field.description))
            continue
        rows = "\n".join(_rows(model, f"{name}.", seen))
        summary = field.description or (model.__doc__ or "").partition("\n")[0]
        rows = rows.replace(f"|`{name}.", "|`").replace(f", `{name}.", ", `")
        sections.append(f"## `{name}`\n\n{summary}\n\n{_HEAD}\n{rows}")
    parts = [old.partition(MARK)[0] + MARK, "\n".join([_HEAD, *own]), *sections]
    return "\n\n".join(parts) + "\n"


def _rows(model: _Model, above: str, seen: dict[_Model, str]) -> Iterator[str]:
    """List a section's keys. One whose shape was already listed points to that place."""

    def kind(item: tuple[str, FieldInfo]) -> object:
        return _section_of(item[1].annotation)[0] or item[0]

    for _, group in groupby(model.model_fields.items(), kind):
        fields = {above + (field.alias or name): field for name, field in group}
        key, field = next(iter(fields.items()))
        inner, by_name = _section_of(field.annotation)
        text = field.description if len(fields) == 1 else ""
        if inner in seen:
            yield _row(list(fields), field, f"{text or ''} Keys as under `{seen[inner]}`.")
            continue
        if inner is None or text or len(fields) > 1:
            yield _row(list(fields), field, text or (inner and inner.__doc__))
        if inner:
            stem = above + "NAME" if len(fields) > 1 else key + ".NAME" * by_name
            seen[inner] = stem
            yield from _rows(inner, f"{stem}.", seen)


def _section_of(annotation: object) -> tuple[_Model | None, int]:
    """Find the settings that a key holds, and under how many names of the user's choice."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation, 0
    for each in get_args(annotation):
        model, names = _section_of(each)
        if model:
            return model, names + (get_origin(annotation) is dict)
    return None, 0


def _row(names: list[str], field: FieldInfo, text: str | None) -> str:
    default = "required" if field.is_required() else field.get_default(call_default_factory=True)
    if default in (None, ()) or isinstance(default, BaseModel | Mapping):
        default = ""
    shown = f"{default:g}" if isinstance(default, float) else json.dumps(default).replace('"', "")
    keys = ", ".join(f"`{name}`" for name in names)
    return f"|{keys}|{shown}|{' '.join((text or '').split())}|"


if __name__ == "__main__":
    write_text(PAGE, page(PAGE.read_text(encoding="utf-8")))
