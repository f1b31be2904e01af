"""The memo's figures: the cases side by side, and who gains and who pays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sim.report.common import units, words
from sim.report.pages.meeting.cases import Case, Comparison, period, total

MOST_CLASSES = 6
"""On paper."""
RIDERSHIP, WELFARE = "outcome.ridership_per_hour", "welfare.total_per_hour"
NO_CHANGE = 0.0005
"""A share below this is within the solver's tolerance."""
_ROUNDING = 0.5
"""Less than this an hour reads as nothing, and a year must not magnify it."""
_MILES = ("occupied", "pickup", "repositioning", "cruising", "car")
_PARTIES = {
    "platform": "Ride companies",
    "drivers": "Drivers",
    "agency": "Transit agency",
    "public": "Public purse",
    "external": "Harm from traffic",
}
_Reader = Callable[[Case], float | None]


@dataclass(frozen=True)
class Row:
    """One figure in each case. `value` and `text` are those of the case that the memo is about."""

    name: str
    label: str
    unit: str
    cells: list[str]
    change: str
    value: float | None
    text: str
    is_printed: bool = True


@dataclass(frozen=True)
class Party:
    """A bar from `start` to `end`, which are shares of the track."""

    label: str
    text: str
    start: float
    end: float
    kind: str


def rows(found: Comparison) -> list[Row]:
    results, count = found.results, partial(words.number, decimals=0)
    money, over = partial(total, results), period(results)[1]

    def row(name: str, label: str, unit: str, read: _Reader, show: Callable[[float], str]) -> Row:
        def text(case: Case) -> str:
            return words.MISSING if (value := read(case)) is None else show(value)

        old, new = read(found.before), read(found.after)
        change = _change(old, new, show, as_share=name not in ("budget", "unserved"))
        cells = [text(each) for each in found.cases]
        return Row(name, label, unit, cells, change, new, text(found.after))

    zones = _underserved(found)
    where = "in underserved zones" if zones else "in the whole city"
    wait = partial(_in_zones, "outcome.av_wait_min", zones) if zones else _city_wait
    fare = partial(_in_zones, "outcome.av_fare_by_zone", zones) if zones else _city_fare
    if zones and not any(key.startswith("outcome.av_fare_by") for key in found.after.figures):
        fare = _city_fare  # results of an earlier release
    fares_where = "in the whole city" if fare is _city_fare else where
    table = [
        row("transit", "Transit trips", "an hour", _at(RIDERSHIP), count),
        *_gains(found),
        row("wait", "Wait for a ride", where, wait, _minutes),
        row("fare", "Fare of a ride", fares_where, fare, words.dollars),
    ]
    unserved = partial(_unserved, zones)
    if any(unserved(each) for each in found.cases):
        table.append(row("unserved", "Underserved zones", "with no rides", unserved, count))
    table += [
        row("budget", "Public budget", f"{over}, with transit", _budget, money),
        row("miles", units.text("Vehicle-miles"), "an hour", _miles, count),
        row(
            "profit",
            "Ride companies’ profits",
            over,
            _at("outcome.profit_per_hour"),
            partial(money, signed=False),
        ),
        row("drivers", "Drivers", "in paid work", _drivers, lambda n: count(n) if n else "none"),
    ]
    pay = _at("outcome.drivers.pay_per_hour")
    if any(pay(each) for each in found.cases):
        table.append(row("pay", "Drivers’ pay", "an hour", pay, words.dollars))
    return table


def per_trip(gain: float | None) -> str:
    if gain is not None and round(gain, 2) == 0:
        return f"{units.sign()}0.00"
    return words.dollars(gain, signed=True)


def in_a_sentence(gain: float) -> str:
    """Keep the sign with its amount at the end of a line."""
    return per_trip(gain).replace("−", "−\N{WORD JOINER}").replace("+", "+\N{WORD JOINER}")


def travellers(name: str) -> str:
    return words.sentence_case(f"{words.class_name(name)} travellers")


def ledger(found: Comparison) -> list[Party]:
    """Give each party's gain, and last their sum."""
    if (everyone := found.change(WELFARE)) is None or not found.same_people:
        return []
    gains = [found.change(f"welfare.travellers_per_hour.{name}") or 0.0 for name in found.classes]
    parties = list(zip(map(travellers, found.classes[:MOST_CLASSES]), gains, strict=False))
    if rest := gains[MOST_CLASSES:]:
        parties.append(("Other travellers", sum(rest)))
    for name, label in _PARTIES.items():
        gain = found.change(f"welfare.{name}_per_hour") or 0.0
        if gain or name not in ("drivers", "external"):
            parties.append((label, gain if abs(gain) >= _ROUNDING else 0.0))
    parties.append(("Everyone together", everyone))
    low, high = (pick(0.0, *(gain for _, gain in parties)) for pick in (min, max))
    span = (high - low) or 1.0
    return [
        Party(
            label,
            total(found.results, gain),
            (min(gain, 0) - low) / span,
            (max(gain, 0) - low) / span,
            "sum" if n == len(parties) else "gain" if gain >= 0 else "loss",
        )
        for n, (label, gain) in enumerate(parties, 1)
    ]


def _change(
    old: float | None, new: float | None, show: Callable[[float], str], *, as_share: bool
) -> str:
    if old is None or new is None:
        return ""
    if as_share and (share := words.growth(old, new)) is not None:
        return words.percent(share, signed=True) if abs(share) >= NO_CHANGE else "same"
    if abs(new - old) < _ROUNDING:
        return "same"
    return "+" * (new > old) + show(new - old).removeprefix("+")


def _gains(found: Comparison) -> Iterator[Row]:
    first, *others = found.cases
    gains = {each: found.gains(first, each) for each in found.cases}
    between = found.gains(found.before, found.after)
    for n, name in enumerate(found.classes):
        own = between.get(name)
        yield Row(
            f"gain {name}",
            words.sentence_case(f"{words.class_name(name)} gain"),
            "a trip",
            [words.MISSING, *(per_trip(gains[each].get(name)) for each in others)],
            "" if found.before is first else per_trip(own),
            own,
            per_trip(own),
            n < MOST_CLASSES,
        )


def _underserved(found: Comparison) -> list[str]:
    """Give the underserved zones, unless some case is of a city that lacks them."""
    zones = list(found.results.city.underserved)
    paths = [f"outcome.av_wait_min.{zone}" for zone in zones]
    return zones if all(path in each.figures for each in found.cases for path in paths) else []


def _at(path: str) -> _Reader:
    return lambda case: case.get(path)


def _in_zones(path: str, zones: list[str], case: Case) -> float | None:
    """Give a mean over the rides that start in some zones."""
    rides = {zone: case.get(f"outcome.av_rides_by_zone.{zone}") or 0.0 for zone in zones}
    weighted = sum(n * (case.get(f"{path}.{zone}") or 0.0) for zone, n in rides.items())
    return weighted / sum(rides.values()) if any(rides.values()) else None


def _city_wait(case: Case) -> float | None:
    return case.get("outcome.mean_av_wait_min")


def _city_fare(case: Case) -> float | None:
    fare, rides = case.get("outcome.mean_av_fare"), case.get("outcome.av_rides_per_hour")
    fees = case.get("outcome.riders_fees_per_hour") or 0.0
    return fare + fees / rides if fare is not None and rides else None


def _unserved(zones: list[str], case: Case) -> float:
    return sum(case.get(f"outcome.av_wait_min.{zone}") is None for zone in zones)


def _budget(case: Case) -> float | None:
    agency, purse = (case.get(f"welfare.{name}_per_hour") for name in ("agency", "public"))
    return None if agency is None or purse is None else agency + purse


def _miles(case: Case) -> float | None:
    found = [case.get(f"outcome.vehicle_miles_per_hour.{kind}") for kind in _MILES]
    return None if None in found else units.value(sum(filter(None, found)), "miles")


def _drivers(case: Case) -> float:
    return case.get("outcome.drivers.working") or 0.0


def _minutes(wait: float) -> str:
    return f"{words.number(wait, decimals=1)} min"
