"""Read each value of a settings file as the type that its key calls for."""

import math
import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from calibration.files import keys
from calibration.files.dates import parse_clock, parse_date
from calibration.files.keys import KeyPath, Located
from calibration.files.kilometres import Metric, metric, scaled, usual_name_in_miles
from calibration.files.spellings import TRUTH, folded, parse_number, quoted, tidy_name


class Coercion:
    """Spells keys and values as the settings class `root` does, and notes what it cannot read.

    A value that cannot be read is passed on unchanged; an unknown key is dropped. A key in
    kilometres becomes the one in miles.
    """

    def __init__(self, root: type[BaseModel]) -> None:
        self.root = root
        self.faults: dict[KeyPath, str] = {}

    def value(self, annotation: object, given: object, path: KeyPath = ()) -> object:
        kinds = keys.alternatives(annotation)
        if isinstance(given, np.ndarray | np.generic):
            given = given.tolist()
        if isinstance(given, Mapping):
            return self._mapping(kinds, given, path)
        if isinstance(given, list | tuple | range):
            sequence = next(filter(keys.is_sequence, kinds), list)
            items = enumerate(given)
            return [self.value(keys.item_type(sequence, n), each, (*path, n)) for n, each in items]
        if given is None or isinstance(given, BaseModel):
            return given
        if isinstance(given, str) and str in kinds and any(map(keys.is_mapping, kinds)):
            given = self._dotted(given)[0]  # a key listed alone, where others have values
        single = [kind for kind in kinds if not _is_container(kind) and kind is not type(None)]
        if type(None) in kinds and str not in kinds and str(given).casefold() in ("none", ""):
            return None
        if not single and any(map(keys.is_sequence, kinds)):  # one item may stand for a list
            if re.fullmatch(r"[-+.\d]+([,;] ?[-+.\d]+)+", str(given)):
                self.faults[path] = "must be a list in brackets, such as [0.5, 2]."
                return given
            return self.value(annotation, [given], path)
        try:
            return _scalar(single, given)
        except ValueError as error:
            self.faults[path] = str(error)
            return given

    def _mapping(self, kinds: list[Any], given: Mapping[Any, object], path: KeyPath) -> object:
        model = max(
            filter(keys.is_model, kinds),
            key=lambda each: sum(keys.field_named(each, str(key)) is not None for key in given),
            default=None,
        )
        item_type = keys.item_type(next(filter(keys.is_mapping, kinds), dict))
        source, result, written_as = Located(given), Located(), dict[str, str]()
        for key, item in given.items():
            written = tidy_name(str(key))
            name, in_km = _field(model, written) if model else self._dotted(written)
            if name is None or name in written_as:
                self.faults[(*path, written)] = (
                    keys.unknown_key(self.root, model, written)
                    if model and name is None
                    else f"{quoted(written)} is a duplicate of {quoted(written_as[str(name)])}. "
                    "Keep one of them."
                )
                name = written
            else:
                written_as[name] = written
                annotation = keys.fields(model)[name] if model else item_type
                if item is None and model and _is_section(annotation):
                    continue  # a heading whose keys are all commented out
                if not model and _is_open(annotation):  # as in a sweep: its key reads it, later
                    name, in_km = written, None
                value = self.value(annotation, item, (*path, name))
                result[name] = scaled(value, 1 / in_km.factor) if in_km else value
                if in_km := in_km or source.in_km.get(key):
                    result.in_km[name] = in_km
            if key in source.lines:
                result.lines[name] = source.lines[key]
        return result

    def _dotted(self, written: str) -> tuple[str, Metric | None]:
        """Put a dotted key in miles, be it of the settings or of their results. An id stays."""
        if not re.fullmatch(r"[a-z_]+\..*(km|kph).*", written, re.IGNORECASE):
            return written, None
        try:
            key = keys.resolve(self.root, written)
            name, factor = keys.dotted(key.in_miles), key.factor
        except ValueError:
            parts = [(usual_name_in_miles(part), part) for part in written.split(".")]
            name = ".".join(new for new, _ in parts)
            factor = math.prod(m.factor for new, old in parts if new != old and (m := metric(new)))
        return (written, None) if factor == 1 else (name, Metric(written, factor))


def _field(model: type[BaseModel], written: str) -> tuple[str | None, Metric | None]:
    name = keys.field_named(model, written)
    return name, keys.written_in_km(name, written) if name else None


def _is_open(annotation: object) -> bool:
    return annotation is Any or (keys.is_sequence(annotation) and keys.item_type(annotation) is Any)


def _is_container(kind: object) -> bool:
    return keys.is_model(kind) or keys.is_mapping(kind) or keys.is_sequence(kind)


def _is_section(annotation: object) -> bool:
    kinds = keys.alternatives(annotation)
    return all(keys.is_model(kind) or keys.is_mapping(kind) for kind in kinds)


def _scalar(kinds: list[Any], given: object) -> object:
    if not isinstance(given, str | int | float):
        return given
    text = str(given).lower() if isinstance(given, bool) else tidy_name(str(given))
    choices = [each for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)]
    for choice in choices:
        is_word = isinstance(choice, str) and folded(choice) != ""
        if str(choice) == text or (is_word and folded(choice) == folded(text)):
            return choice
    if type(given) in kinds and not isinstance(given, str):
        return given
    if str in kinds or Path in kinds:
        return text
    return given if Any in kinds or object in kinds else _parsed(kinds, text)


def _parsed(kinds: list[Any], text: str) -> object:
    if bool in kinds and text.casefold() in TRUTH:
        return TRUTH[text.casefold()]
    if float in kinds or int in kinds:
        return parse_number(text)
    if bool in kinds:
        raise ValueError(f"{quoted(text)} is not true or false. Write true or false, or yes or no.")
    if date in kinds:
        return parse_date(re.sub("[T ]0?0:00(:00)?$", "", text))
    if time in kinds:
        return (datetime.min + timedelta(seconds=parse_clock(text))).time()
    return text
