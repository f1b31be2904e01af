"""A scenario's keys and values in plain words, for readers who have never seen the file."""

from collections.abc import Mapping

from calibration.files import keys
from equilibrium.model.levers import LEVERS, Lever, amount
from sim.report.common import units, words
from sim.scenario.sections import Scenario


def _split(lever: Lever) -> tuple[str, str]:
    name, _, unit = lever.label.removesuffix(")").partition(" (")
    return (lever.label, "%") if lever.is_fraction else (name, unit)


_NAMED = {
    **{f"policy.{name}": _split(lever) for name, lever in LEVERS.items()},
    "congestion.elasticity": ("How strongly traffic slows the roads", ""),
    "congestion.reference_miles_per_hour": ("All traffic", "miles/h"),
    "travellers.outside_car_share": ("Other trips that go by car", "%"),
    "drivers.elasticity": ("How strongly drivers respond to pay", ""),
    "today.ride_fare_elasticity": ("How strongly rides respond to fares", ""),
    "transit.keeps_budget": ("Transit keeps to its budget", ""),
    "transit.frequency_per_hour": ("Departures", "an hour"),
    "platform.vehicle_cost_per_hour": ("Cost of a robotaxi", "$ an hour"),
    "platform.speed_mph": ("Speed of a robotaxi", "mph"),
    "platform.present": ("Robotaxis run", ""),
    "platform.matching.elasticity": ("How much more vehicles shorten waits", ""),
    "platform.matching.scale": ("Level of waits for a ride", ""),
    "transit.budget_per_hour": ("Transit’s budget", "$ an hour"),
    "transit.base_fare": ("Transit fare", "$ a trip"),
    "transit.fare_per_mile": ("Transit fare by distance", "$ a mile"),
    "transit.max_fare_per_mile": ("Highest transit fare", "$ a mile"),
    "travellers.classes": ("Travellers’ values", ""),
    "travellers.demand_scale": ("Trips, as a multiple of the city’s data", ""),
    "travellers.mode_scale": ("How strongly travellers respond to costs", ""),
    "travellers.outside_cost_per_mile": ("Burden of walking, cycling or driving", "a mile"),
}


def label(key: str) -> str:
    """Name a key. One that has no name of its own is spelt out."""
    path = keys.resolve(Scenario, key).in_miles
    if (dotted := keys.dotted(path)) in _NAMED:
        return _NAMED[dotted][0]
    if (parent := keys.dotted(path[:-1])) in _NAMED:
        return f"{_NAMED[parent][0]} ({path[-1]})"
    section, *rest = units.key(dotted)[0].replace("_", " ").split(".")
    return words.sentence_case(f"{section}: {' '.join(rest)}" if rest else section)


def heading(key: str) -> str:
    """Name a key, with the unit in which it was written."""
    found = keys.resolve(Scenario, key)
    unit = _NAMED.get(keys.dotted(found.in_miles), ("", ""))[1].replace("%", "")
    unit = units.money_text(unit) if found.factor == 1 else units.text(unit)
    return f"{label(key)} ({unit})" if unit else label(key)


def value(key: str, given: object) -> str:
    """Give a key's value with its unit, in the city's own."""
    found = keys.resolve(Scenario, key)
    path = found.in_miles
    is_lever = path[0] == "policy" and path[1:] and path[1] in LEVERS
    if given is None or (is_lever and not given):
        return "none"
    if isinstance(given, bool):
        return "yes" if given else "no"
    if isinstance(given, Mapping) and is_lever:
        varies = len(set(filter(None, given.values()))) > 1
        return "up to " * varies + value(key, amount(given))
    if isinstance(given, Mapping):
        return _entries(given) or "none"
    if not isinstance(given, int | float):
        return _plain(given)
    in_miles = given / found.factor
    if not (named := _NAMED.get(keys.dotted(path[:2] if is_lever else path))):
        return _number(in_miles * units.key(keys.dotted(path))[1])
    unit = named[1]
    number = units.value(in_miles, f" {unit}")
    if unit.startswith("$"):
        return words.dollars(number) + units.text(unit[1:])
    if unit == "%":
        return f"{100 * number:.4g}%"
    return f"{_number(number)} {units.text(unit)}".strip()


def described(changes: Mapping[str, object]) -> str:
    """Give some keys and their values as a sentence."""
    clauses = [f"{lower(label(key))}: {value(key, each)}" for key, each in changes.items()]
    return words.sentence_case("; ".join(clauses)) + "." if clauses else ""


def lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def _number(number: float) -> str:
    return f"{float(f'{number:.4g}'):,.12g}".replace("-", "−")


def _plain(given: object) -> str:
    if isinstance(given, list | tuple):
        return words.listing(map(_plain, given))
    if isinstance(given, Mapping):
        return f"({_entries(given)})" if given else ""
    return words.setting(given).replace("_", " ")


def _entries(given: Mapping[object, object]) -> str:
    return ", ".join(f"{_plain(name)} {_plain(each)}".strip() for name, each in given.items())
