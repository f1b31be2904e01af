"""A city's own units and currency, for everything that is shown.

Results, and the report's own wording, are in miles and dollars. Within `of(city)`, `text` rewords
a label or a sentence, and `value` converts a figure that such a label describes.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

from calibration.files.kilometres import metric
from calibration.files.projection import KM_PER_MILE
from sim.results.notes import currency_sign

if TYPE_CHECKING:
    from equilibrium.model.city import City
    from sim.results.results import CityFacts

_NUMBER = r"(?<![\w.,])(?P<number>\d+(?:,\d{3})*(?:\.(?P<decimals>\d+))?)"
_LENGTH = r"(?P<per>/| a | per |/empty )?(?P<square>square |sq )?(?:\bmiles?|(?<=sq )mi|mph)\b"
_QUANTITY = re.compile(_NUMBER + rf"(?P<unit> ?{_LENGTH})")
_METRIC_WORDS = {r"\bmph\b": "km/h", r"\bsq mi\b": "sq km", r"(?<![\w.])miles?\b(?!\.\w)": "km"}
# The sign of another currency, such as R$, is left as it is.
_DOLLAR = re.compile(r"(?<![A-Za-z])\$(?P<amount>(?=\d))?|\bdollars\b")


@dataclass(frozen=True)
class Units:
    """How lengths and money are shown."""

    units: str = "miles"
    currency: str = "$"


_AT_HOME = Units()
_SHOWN = ContextVar("units", default=_AT_HOME)


@contextmanager
def of(city: "City | CityFacts | Units") -> Iterator[None]:
    token = _SHOWN.set(Units(city.units, city.currency))
    try:
        yield
    finally:
        _SHOWN.reset(token)


def is_metric() -> bool:
    return _SHOWN.get().units == "km"


def currency() -> str:
    return _SHOWN.get().currency


def sign() -> str:
    return currency_sign(currency())


def text(wording: str) -> str:
    """Reword text that Fairfleet wrote. A number that stands right before its unit is converted."""
    if is_metric():
        wording = _QUANTITY.sub(_converted, wording)
        for miles, km in _METRIC_WORDS.items():
            wording = re.sub(miles, km, wording)
    return money_text(wording)


def money_text(wording: str) -> str:
    if currency() == "$":
        return wording
    return _DOLLAR.sub(lambda found: currency() if found["amount"] is None else sign(), wording)


@overload
def value(figure: float, unit: str) -> float: ...
@overload
def value(figure: None, unit: str) -> None: ...
def value(figure: float | None, unit: str) -> float | None:
    """Convert a figure in `unit`, such as "miles/h" or "$ a mile", to `text(unit)`."""
    found = re.search(_LENGTH, unit) if is_metric() else None
    if figure is None or found is None:
        return figure
    return figure * KM_PER_MILE ** ((2 if found["square"] else 1) * (-1 if found["per"] else 1))


def key(dotted: str) -> tuple[str, float]:
    """Give a scenario's key as the city would write it, and the factor on its value."""
    parts, factor = dotted.split("."), 1.0
    for number, part in enumerate(parts):
        if is_metric() and (in_km := metric(part)):
            parts[number], factor = in_km
            break
    return ".".join(parts), factor


def _converted(found: re.Match[str]) -> str:
    figure = value(float(found["number"].replace(",", "")), found["unit"])
    decimals = len(found["decimals"] or "") or int(figure < 10)
    return f"{figure:,.{decimals}f}{found['unit']}"


@dataclass(frozen=True)
class Labelled:
    """A label and a unit, written for miles and dollars, that read in the city's own."""

    us_label: str
    us_unit: str

    @property
    def label(self) -> str:
        return text(self.us_label)

    @property
    def unit(self) -> str:
        return text(self.us_unit)
