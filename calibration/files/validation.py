"""From plain data to a validated settings object, or to problems that a user can act on."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calibration.files import keys
from calibration.files.coercion import Coercion
from calibration.files.keys import KeyPath, Located
from calibration.files.spellings import quoted
from equilibrium.errors import InputError, Problem, suggestion

_Model = TypeVar("_Model", bound=BaseModel)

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
    tidy, faults = tidied(model, data, file=file)
    try:
        result = model.model_validate(tidy)
    except ValidationError as error:
        for path, message in explained(error, model, tidy).items():
            # A value that could not be read, or a misspelt key, is not reported a second time.
            meant = any(
                f"Did you mean '{path[-1]}'" in each.message
                for each in faults.values()
                if path and message.startswith("is missing")
            )
            if path not in faults and not meant:
                faults[path] = Problem(message, keys.place_in(tidy, path), file)
        raise InputError(*faults.values()) from None
    if faults:
        raise InputError(*faults.values())
    return result


def tidied(
    model: type[BaseModel], data: object, *, file: str = ""
) -> tuple[Any, dict[KeyPath, Problem]]:
    """Spell `data` as `model` does, without its unknown keys; give the problems by key."""
    coercion = Coercion(model)
    tidy = coercion.value(model, Located() if data is None else data)
    problems = {}
    for path, message in coercion.faults.items():
        line = coercion.lines.get(path)
        place = f"line {line}, {keys.dotted(path)}" if line else keys.place_in(tidy, path)
        problems[path] = Problem(message, place, file)
    return tidy, problems


def explained(error: ValidationError, annotation: object, data: object) -> dict[KeyPath, str]:
    """Reword pydantic's errors, one for each key of `data` that is at fault."""
    messages: dict[KeyPath, str] = {}
    for details in error.errors():
        path, kinds = _followed(details, annotation, data)
        messages.setdefault(path, _message(details, kinds))
    # A list whose items are at fault also counts as too short, which would only confuse.
    inner = {path[:length] for path in messages for length in range(len(path))}
    return {path: message for path, message in messages.items() if path not in inner}


def _followed(details: ErrorDetails, annotation: object, data: object) -> tuple[KeyPath, list[Any]]:
    """Give the error's path without pydantic's names of union members, and the types there."""
    path: KeyPath = ()
    kinds = keys.alternatives(annotation)
    for number, step in enumerate(details["loc"], 1):
        if (isinstance(data, Mapping) and step in data) or (
            isinstance(data, list) and isinstance(step, int) and step < len(data)
        ):
            data = data[step]
        elif details["type"] != "missing" or number < len(details["loc"]):
            continue
        path = (*path, step)
        kinds = [kind for each in kinds for kind in keys.alternatives(_type_under(each, step))]
    return path, kinds


def _type_under(kind: object, step: str | int) -> object:
    if keys.is_model(kind):
        return keys.fields(kind).get(str(step))
    return keys.item_type(kind) if keys.is_mapping(kind) or keys.is_sequence(kind) else None


def _message(details: ErrorDetails, kinds: list[Any]) -> str:
    kind, given, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "missing":
        return "is missing. Add it."
    if kind in ("value_error", "assertion_error"):
        return _sentence(str(context["error"]))
    if given is None:
        return "has no value. Give it one, or remove it."
    if kind == "literal_error":
        choices = [str(c) for each in kinds if get_origin(each) is Literal for c in get_args(each)]
        return f"{quoted(given)} is not a choice. {suggestion(str(given), choices)}"
    if kind not in _NEEDS:
        return f"{quoted(given)} is not valid. {_sentence(details['msg'])}"
    need = _NEEDS[kind].format(**context)
    need = "must not be negative" if need == "must be at least 0" else need
    return f"{need}, but is {_described(given)}."


def _described(given: object) -> str:
    if isinstance(given, Mapping):
        return "a set of keys"
    if isinstance(given, list | tuple):
        return f"a list of {len(given)}"
    return str(given)[:40] if isinstance(given, int | float) else quoted(given)


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
