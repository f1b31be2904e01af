"""A scenario's keys and values in plain words, for readers who have never seen the file."""

import re
from collections.abc import Mapping

from calibration.files import keys
from equilibrium.model.levers import LEVERS, amount
from sim.report.common import units, words
from sim.scenario.sections import Scenario

_NAMED = {
    "policy.subsidy": ("Transit subsidy", "$ a trip"),
    "policy.max_wait_min": ("Cap on waits for a ride", "min"),
    "policy.fee_per_ride": ("Fee on rides", "$ a ride"),
    "policy.fee_per_mile": ("Fee on driving", "$ a mile"),
    "policy.fee_share_of_fare": ("Fee as a share of the fare", "%"),
    "policy.fees_to_subsidy": ("Fees spent on a transit discount", "%"),
    "policy.fees_to_transit": ("Fees given to transit", "%"),
    "policy.max_fleet": ("Cap on each fleet", "vehicles"),
    "policy.feeder_discount": ("Discount on rides to and from stations", "$ a ride"),
    "policy.min_driver_pay_per_hour": ("Drivers’ least pay", "$ an hour"),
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
        return ", ".join(f"{name} {_plain(each)}" for name, each in given.items()) or "none"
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
    clauses = [f"{_lower(label(key))}: {value(key, each)}" for key, each in changes.items()]
    return words.sentence_case("; ".join(clauses)) + "." if clauses else ""


def reworded(message: str) -> str:
    """Put an error or a caution into the city's units, and the keys in it into words."""
    names = {key: f"“{name}”" for key, (name, _) in _NAMED.items()}
    names |= {key.removeprefix("policy."): name for key, name in names.items() if "_" in key}
    return units.text(re.sub(r"\w+(?:\.\w+)*", lambda key: names.get(key[0], key[0]), message))


def clause(key: str, given: object) -> str:
    """To follow "when"."""
    return f"“{label(key)}” is {value(key, given)}"


def _lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def _number(number: float) -> str:
    return f"{float(f'{number:.4g}'):,.12g}".replace("-", "−")


def _plain(given: object) -> str:
    if isinstance(given, list | tuple):
        return words.listing(map(_plain, given))
    if isinstance(given, Mapping):
        return "(" + ", ".join(f"{name} {_plain(each)}" for name, each in given.items()) + ")"
    return words.setting(given).replace("_", " ")
