"""Dotted keys, such as `policy.subsidy`, and the types that they lead to in a settings class."""

import types
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, reduce
from pathlib import PurePath
from typing import Annotated, Any, TypeGuard, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from calibration.files.kilometres import Metric, metric, scaled
from calibration.files.spellings import folded, quoted, tidy_name
from equilibrium.errors import suggestion

KeyPath = tuple[str | int, ...]
ABSENT = object()
# Its factor depends on another key, which a city, a sweep or a fit may set later.
_SCALE_IN_KM = (
    "The matching law takes areas in square miles. Multiply a scale for square kilometres by"
    " 2.59 to the power of area_exponent, and give that."
)


class Located(dict[str, Any]):
    """Keys and values, with the line of each key that came from a file.

    `in_km` has the keys that were written in kilometres, and are now in miles.
    """

    def __init__(self, items: Mapping[str, Any] | None = None) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}
        self.in_km: dict[str, Metric] = {}
        self.take(items or {})

    def copy(self) -> "Located":
        return Located(self)

    def take(self, other: Mapping[str, Any]) -> None:
        """Update from `other`, lines included."""
        for key, value in other.items():
            self[key] = value
            self.lines.pop(key, None)
            self.in_km.pop(key, None)
        if isinstance(other, Located):
            self.lines.update(other.lines)
            self.in_km.update(other.in_km)


@dataclass(frozen=True)
class Key:
    """A dotted key as the settings spell it, and the type of its value, bounds included.

    A `path` that was written in kilometres stays so. `in_miles` is then the settings' own, whose
    value times `factor` is this key's.
    """

    path: KeyPath
    annotation: Any
    in_miles: KeyPath
    factor: float

    def __str__(self) -> str:
        return dotted(self.path)


def overlap(one: str, other: str) -> bool:
    """Say whether two dotted keys are the same, or one lies within the other."""
    return f"{one}.".startswith(f"{other}.") or other.startswith(f"{one}.")


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def is_model(kind: object) -> TypeGuard[type[BaseModel]]:
    return isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, BaseModel)


def is_mapping(kind: object) -> bool:
    return (get_origin(kind) or kind) in (dict, Mapping)


def is_sequence(kind: object) -> bool:
    return (get_origin(kind) or kind) in (list, tuple, set, frozenset, Sequence)


def alternatives(annotation: object) -> list[Any]:
    """List the members of a union, or the type itself, without their bounds."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [kind for each in get_args(annotation) for kind in alternatives(each)]
    return [annotation]


@cache
def fields(model: type[BaseModel]) -> Mapping[str, Any]:
    """Give the type of each key of `model`, bounds included."""
    return {
        info.alias or name: info.rebuild_annotation() for name, info in model.model_fields.items()
    }


def field_named(model: type[BaseModel], name: str) -> str | None:
    """Find the field that `name` spells, in its own unit or in kilometres."""
    known = fields(model)
    if found := name if name in known else {folded(each): each for each in known}.get(folded(name)):
        return found
    return next((each for each in known if written_in_km(each, name)), None)


def written_in_km(field: str, written: str) -> Metric | None:
    in_km = metric(field)
    return in_km if in_km and folded(written) in in_km.spellings else None


def item_type(container: object, position: int = 0) -> object:
    """Give the type of a mapping's values, or of a sequence's item at `position`."""
    arguments = get_args(container) or (Any,)
    if is_mapping(container):
        return arguments[-1]
    return arguments[0] if Ellipsis in arguments else arguments[min(position, len(arguments) - 1)]


def resolve(model: type[BaseModel], key: str) -> Key:
    """Follow a dotted key through `model`, or raise a ValueError that suggests a spelling."""
    parts = key.split(".")
    path: KeyPath = ()
    in_miles: KeyPath = ()
    annotation: object = model
    factor = 1.0
    while parts:
        kinds, in_km = alternatives(annotation), None
        step: str | int
        if section := next(filter(is_model, kinds), None):
            written = parts.pop(0)
            if (name := field_named(section, written)) is None:
                raise ValueError(unknown_key(model, section, written))
            step, annotation = name, fields(section)[name]
            in_km = written_in_km(name, written)
        elif mapping := next(filter(is_mapping, kinds), None):
            annotation = item_type(mapping)
            # An id may have dots in it, so it runs to the end, or to the field that follows it.
            length = len(parts)
            if item := next(filter(is_model, alternatives(annotation)), None):
                starts = (n for n in range(1, length) if field_named(item, parts[n]))
                length = next(starts, max(length - 1, 1))
            step, parts = tidy_name(".".join(parts[:length])), parts[length:]
        elif (sequence := next(filter(is_sequence, kinds), None)) and parts[0].isdecimal():
            step = int(parts.pop(0))
            annotation = item_type(sequence, step)
        else:
            raise ValueError(f"'{dotted(path)}' has no keys under it. Set it as a whole.")
        path, in_miles = (*path, in_km.name if in_km else step), (*in_miles, step)
        factor *= in_km.factor if in_km else 1
    return Key(path, annotation, in_miles, factor)


def unknown_key(root: type[BaseModel], section: type[BaseModel], written: str) -> str:
    """Explain a key that `section` lacks: misspelt, or meant for another section of `root`."""
    known = list(fields(section))
    name = folded(written.rpartition(".")[2])
    paths = list(_paths(root))
    if "km" in name:
        known = [in_km.name if (in_km := metric(each)) else each for each in known]
        paths += [(*path[:-1], in_km.name) for path in paths if (in_km := metric(str(path[-1])))]
    elsewhere = [dotted(path) for path in paths if folded(str(path[-1])) == name]
    if "area_exponent" in known and name.startswith("scale") and "km" in name:
        fix = _SCALE_IN_KM
    elif "." in written and elsewhere:
        fix = "Write each part of a dotted key on a line of its own, indented under the last."
    elif ":" in written or "=" in written:
        fix = "Write 'key: value', with a space after the colon."
    elif close := get_close_matches(written.casefold(), known, n=1, cutoff=0.85):
        fix = f"Did you mean '{close[0]}'?"
    elif elsewhere:
        fix = f"Did you mean {' or '.join(map(repr, elsewhere[:3]))}?"
    else:
        starting = [each for each in known if name and folded(each).startswith(name)]
        fix = f"Did you mean '{starting[0]}'?" if len(starting) == 1 else suggestion(written, known)
    return f"unknown key {quoted(written)}. {fix}"


def _paths(model: type[BaseModel], above: KeyPath = ()) -> Iterator[KeyPath]:
    for name, annotation in fields(model).items():
        yield (*above, name)
        if name not in above:  # a class may hold itself
            for section in filter(is_model, alternatives(annotation)):
                yield from _paths(section, (*above, name))


def with_value(data: object, path: KeyPath, value: object) -> object:
    """Copy nested `data` with `value` at `path`. Raise a ValueError past the end of a list."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        items = list(data) if isinstance(data, list | tuple) else []
        if step >= len(items):
            raise ValueError(f"there is no item {step}: the list has {len(items)}, counted from 0.")
        items[step] = with_value(items[step], rest, value)
        return items
    copy = Located(data if isinstance(data, Mapping) else {})
    for other in list(copy):  # the same key in the other unit gives way
        if in_km := written_in_km(str(other), step):
            copy[step] = scaled(copy.pop(other), in_km.factor)
        elif in_km := written_in_km(step, str(other)):
            copy[step] = scaled(copy.pop(other), 1 / in_km.factor)
    copy[step] = with_value(copy.get(step), rest, value)
    copy.in_km.pop(step, None)
    if not rest:
        copy.lines.pop(step, None)
    return copy


def is_within(path: KeyPath, section: KeyPath) -> bool:
    return path[: len(section)] == section


def child(data: object, step: str | int) -> object:
    """Give the value under one key or position, or `ABSENT`."""
    if isinstance(data, Mapping):
        return data.get(step, ABSENT)
    if isinstance(data, list) and isinstance(step, int) and step < len(data):
        return data[step]
    return ABSENT


def holds(data: object, path: KeyPath) -> bool:
    return reduce(child, path, data) is not ABSENT


def place_in(data: object, path: KeyPath) -> str:
    """Name a key for a message, with its line if it came from a file."""
    line, key = None, as_written(data, path)[0]
    for step in path:
        if isinstance(data, Located) and (step in data or step in data.lines):
            line = data.lines.get(str(step))
        data = child(data, step)
    return f"line {line}, {key}" if line else key


def as_written(data: object, path: KeyPath) -> tuple[str, float]:
    """Give a key in the unit that its author chose, and the factor from miles to that unit."""
    steps, factor = [], 1.0
    for step in path:
        in_km = data.in_km.get(str(step)) if isinstance(data, Located) else None
        steps.append(in_km.name if in_km else step)
        factor *= in_km.factor if in_km else 1
        data = child(data, step)
    return dotted(tuple(steps)), factor


def plain(data: object) -> object:
    """Turn settings, arrays and paths, at any depth, into what YAML and JSON can hold."""
    if isinstance(data, BaseModel):
        return data.model_dump(mode="json", by_alias=True)
    if isinstance(data, np.ndarray | np.generic):
        return data.tolist()
    if isinstance(data, Mapping):
        return {plain(key): plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(each) for each in data]
    return data.as_posix() if isinstance(data, PurePath) else data
