"""The name and the size in kilometres of anything that is named in miles."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from calibration.files.projection import KM_PER_MILE
from calibration.files.spellings import TRUTH, folded, parse_number

_WORDS = {"mi": "km", "mile": "km", "miles": "km", "mph": "kmh"}


class Metric(NamedTuple):
    """A name in kilometres. A value in miles times `factor` is the value under this name."""

    name: str
    factor: float

    @property
    def spellings(self) -> set[str]:
        """The ways to write the name, folded."""
        others = (self.name.replace("kmh", "kph"), self.name.replace("sq_km", "km2"))
        return set(map(folded, (self.name, *others)))


def metric(name: str) -> Metric | None:
    """Read the unit from a name such as `speed_mph`, `fare_per_mile` or `area_sq_mi`."""
    words = name.split("_")
    at = next((n for n, word in enumerate(words) if word in _WORDS), None)
    if at is None:
        return None
    before, power = words[:at], 1
    if before[-1:] == ["sq"]:
        before, power = before[:-1], 2
    if "per" in before:
        power = -power
    words[at] = _WORDS[words[at]]
    return Metric("_".join(words), KM_PER_MILE**power)


def usual_name_in_miles(name: str) -> str:
    """Undo `metric` where no list of names is at hand. A name with no kilometres stays."""
    words = name.split("_")
    for at, word in enumerate(words):
        if word == "kmh":
            words[at] = "mph"
        elif word == "km" and "per" in words[:at] and words[at - 1] != "sq":
            words[at] = "mile"
        elif word == "km":
            words[at] = "mi" if at == len(words) - 1 or words[at - 1] == "sq" else "miles"
    return "_".join(words)


def scaled(value: object, factor: float) -> object:
    """Multiply the numbers in `value`, at any depth. What is no number is left to validation.

    A `weight` beside a value has no unit, and neither has a limit that is `relative`.
    """
    if isinstance(value, Mapping):
        said = {folded(str(key)): str(each).casefold() for key, each in value.items()}
        if TRUTH.get(said.get("relative", "")):
            return value
        copy = value.copy() if isinstance(value, dict) else dict(value)
        for key, each in value.items():
            is_weight = "value" in said and folded(str(key)) == "weight"
            copy[key] = each if is_weight else scaled(each, factor)
        return copy
    if isinstance(value, list | tuple):
        return [scaled(each, factor) for each in value]
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            return (parse_number(value) if isinstance(value, str) else value) * factor
    return value
