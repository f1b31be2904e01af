"""Numbers and names as a reader expects to see them."""

import json
from collections.abc import Iterable

from equilibrium.phrases import counted as counted
from equilibrium.phrases import listing as listing
from sim.report.common import units
from sim.results.figures import class_name as class_name
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import Interval

MISSING = "–"
MODES = {
    "av": "Ride",
    "transit": "Transit",
    "av_transit": "Ride, then transit",
    "transit_av": "Transit, then ride",
    "av_transit_av": "Ride at both ends",
    "outside": "Other means",
}
_MOST_DECIMALS = 6


def number(value: float | None, *, signed: bool = False, decimals: int | None = None) -> str:
    """Give three significant digits, or every digit before the point."""
    if value is None:
        return MISSING
    decimals = _decimals(value) if decimals is None else decimals
    if round(value, decimals) == 0:
        return "0"
    return f"{value:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def dollars(value: float | None, *, signed: bool = False) -> str:
    """Give an amount in the city's currency."""
    if value is None:
        return MISSING
    text = number(value, signed=signed, decimals=2 if abs(value) < 1000 else 0)
    return text[0] + units.sign() + text[1:] if text[0] in "+−" else units.sign() + text


def percent(share: float | None, *, signed: bool = False) -> str:
    if share is None:
        return MISSING
    decimals = 0 if abs(share) >= 0.0995 else 1 if abs(share) >= 0.001 else 2
    return number(100 * share, signed=signed, decimals=decimals) + "%"


def small_share(share: float) -> str:
    """Give a gain or a bound on one, which must not be rounded to nothing."""
    return percent(share) if share >= 0.0001 else "under 0.01%"


def growth(before: float | None, after: float | None) -> float | None:
    """Give the change as a share of the size of `before`."""
    return (after - before) / abs(before) if before and after is not None else None


def estimate(found: Interval, *, signed: bool = False) -> str:
    """Give a mean and half its interval, to the same decimal place."""
    if found.mean is None or found.high is None:
        return number(found.mean, signed=signed)
    half = found.high - found.mean
    if half <= 1e-12 * abs(found.mean):
        return number(found.mean, signed=signed)
    decimals = _decimals(max(abs(found.mean), half))
    decimals = min(max(decimals, _decimals(half, digits=1)), decimals + 2)
    mean = number(found.mean, signed=signed, decimals=decimals)
    return f"{mean} ± {half:,.{decimals}f}"


def setting(value: object) -> str:
    """Give a scenario's value as it would be written in the file."""
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int = 22) -> str:
    line = " ".join(text.split())
    return line if len(line) <= most else line[: most - 1] + "…"


def in_worlds(worlds: Iterable[str]) -> str:
    return f"with {listing(FLEETS[world] for world in worlds)}"


def world_name(world: str) -> str:
    """Name a world for a heading or a legend."""
    return sentence_case(FLEETS[world].partition(" ")[2])


def _decimals(value: float, *, digits: int = 3) -> int:
    if not value:
        return 0
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return min(max(digits - 1 - exponent, 0), _MOST_DECIMALS)
