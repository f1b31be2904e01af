"""From plain data to a validated settings object, or to problems that a user can act on."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calibration.files import keys
from calibration.files.coercion import Coercion
from calibration.files.faults import refusal
from calibration.files.keys import KeyPath, Located
from calibration.files.kilometres import scaled
from calibration.files.spellings import folded, parse_number, quoted
from equilibrium.errors import InputError, Problem, suggestion

_Model = TypeVar("_Model", bound=BaseModel)

_MISSING = "is missing. Add it."
_NEEDS = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "too_short": "must list at least {min_length}",
    "too_long": "must list at most {max_length}",
    **dict.fromkeys(("list_type", "tuple_type"), "must be a list such as [1, 2]"),
    **dict.fromkeys(("dict_type", "model_type"), "must hold indented 'key: value' lines"),
}


def validate(model: type[_Model], data: object, *, file: str = "") -> _Model:
    """Build `model` from YAML or Python data, or raise an `InputError` with every problem."""
    result, faults = scan(model, data, file=file)
    if result is None or faults:
        raise InputError(*faults.values())
    return result


def scan(
    model: type[_Model],
    data: object,
    *,
    file: str = "",
    known: Mapping[KeyPath, Problem] | None = None,
) -> tuple[_Model | None, dict[KeyPath, Problem]]:
    """Give the problems by key, and if possible the settings that remain without those keys."""
    tidy, faults = tidied(model, data, file=file)
    faults = {**(known or {}), **faults}
    result, messages = _attempt(model, tidy)
    for path, message in messages.items():
        # A value that could not be read, or a misspelt key, is not reported a second time.
        if path not in faults and not (message == _MISSING and _is_misspelt(path, faults)):
            faults[path] = Problem(message, keys.place_in(tidy, path), file)
    while messages and (rest := _without(tidy, messages)) != tidy:
        tidy = rest
        result, messages = _attempt(model, tidy)
    return result, faults


def refuse_newer_format(data: Mapping[str, object], *, known: int, file: str) -> None:
    """Refuse a file from a later Fairfleet, before anything else can seem wrong with it."""
    for key, version in data.items():
        if folded(key) == "formatversion" and isinstance(version, int | float) and version > known:
            message = f"is {version}, but this Fairfleet reads up to {known}. Upgrade Fairfleet."
            raise refusal(message, keys.place_in(data, (key,)), file=file)


def _attempt(model: type[_Model], data: object) -> tuple[_Model | None, dict[KeyPath, str]]:
    """Validate, or reword pydantic's errors: one for each key of `data` that is at fault."""
    messages: dict[KeyPath, str] = {}
    try:
        return model.model_validate(data), {}
    except ValidationError as error:
        for details in error.errors():
            path = _followed(details, data)
            messages.setdefault(path, _message(details, keys.as_written(data, path)[1]))
    # A list whose items are at fault also counts as too short, which would only confuse.
    inner = {path[:length] for path in messages for length in range(len(path))}
    return None, {path: message for path, message in messages.items() if path not in inner}


def _is_misspelt(path: KeyPath, faults: Mapping[KeyPath, Problem]) -> bool:
    beside = (problem for at, problem in faults.items() if at[:-1] == path[:-1])
    return any(f"Did you mean '{path[-1]}'" in problem.message for problem in beside)


def _without(data: object, paths: Collection[KeyPath]) -> object:
    """Drop the keys at `paths`. A list, or a section that lacks a key, goes as a whole."""
    if not isinstance(data, Mapping):
        return data
    kept = {}
    for key, value in data.items():
        below = [path[1:] for path in paths if path[:1] == (key,)]
        if not below:
            kept[key] = value
        elif isinstance(value, Mapping) and all(path and path[0] in value for path in below):
            kept[key] = _without(value, below)
    return kept


def tidied(
    model: type[BaseModel], data: object, *, file: str = ""
) -> tuple[Any, dict[KeyPath, Problem]]:
    """Spell `data` as `model` does, without its unknown keys; give the problems by key."""
    coercion = Coercion(model)
    tidy = coercion.value(model, Located() if data is None else data)
    faults = coercion.faults.items()
    return tidy, {at: Problem(message, keys.place_in(tidy, at), file) for at, message in faults}


def _followed(details: ErrorDetails, data: object) -> KeyPath:
    """Give the error's path without pydantic's names of union members."""
    path: KeyPath = ()
    for number, step in enumerate(details["loc"], 1):
        if keys.holds(data, (step,)):
            data = keys.child(data, step)
        elif details["type"] != "missing" or number < len(details["loc"]):
            continue
        path = (*path, step)
    return path


def _message(details: ErrorDetails, factor: float) -> str:
    """Word one error. `factor` takes its numbers back to the unit in which the key was written."""
    kind, given, context = details["type"], details["input"], details.get("ctx", {})
    if factor != 1 and isinstance(given, float):
        given = parse_number(f"{given * factor:.12g}") if math.isfinite(given) else given
        context = {name: scaled(each, factor) for name, each in context.items()}
    if kind == "missing":
        return _MISSING
    if kind in ("value_error", "assertion_error"):
        said = str(context["error"])
        return said if said.endswith((".", "?")) else f"{said}."
    if given is None:
        return "has no value. Give it one, or remove it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"{quoted(given)} is not a choice. {suggestion(str(given), choices)}"
    if kind not in _NEEDS:
        return f"{quoted(given)} is not valid. {details['msg']}."
    need = _NEEDS[kind].format(**context)
    need = "must not be negative" if need == "must be at least 0" else need
    return f"{need}, but is {_described(given)}."


def _described(given: object) -> str:
    if isinstance(given, Mapping):
        return "a set of keys"
    if isinstance(given, list | tuple):
        return f"a list of {len(given)}"
    return str(given)[:40] if isinstance(given, int | float) else quoted(given)
