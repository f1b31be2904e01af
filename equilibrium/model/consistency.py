"""Whether parameters and a strategy fit a city. Each problem's place is a dotted key."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from equilibrium.errors import Problem, suggestion
from equilibrium.model.city import City
from equilibrium.model.operators import Operator
from equilibrium.model.parameters import PAPER_CLASSES, Parameters, Strategy
from equilibrium.phrases import first_few

if TYPE_CHECKING:
    from equilibrium.model.market import Market

_SHOWN = 10
_ROOM = 1.001
"""A fleet cap must exceed the least idle fleet by this factor, or nobody could be carried."""


def problems(city: City, parameters: Parameters, strategy: Strategy | None = None) -> list[Problem]:
    """List each name that is unknown, or needed but missing, and any policies that clash."""
    platform, zones, fees = parameters.platform, city.zones, parameters.policy.fee_per_ride
    constants = parameters.travellers.mode_constants
    return [
        *_class_problems(city, parameters),
        *unknown("platform.matching.scale_by_zone", platform.matching.scale_by_zone, zones, "zone"),
        *unknown("platform.min_idle_vehicles", platform.min_idle_vehicles, zones, "zone"),
        *unknown("policy.fee_per_ride", fees if isinstance(fees, dict) else (), zones, "zone"),
        *unknown("travellers.mode_constants", constants, city.classes, "class"),
        *unknown("transit.cost_scale", parameters.transit.cost_scale, city.groups, "line group"),
        *_held_problems(city, parameters),
        *(() if platform.is_held else _policy_problems(city, parameters)),
        *(_strategy_problems(city, strategy) if strategy else ()),
    ]


def unknown(key: str, named: Iterable[str], known: Sequence[str], kind: str) -> list[Problem]:
    """Report the ids under `key` that the city does not have."""
    strangers = [name for name in named if name not in known]
    found = [
        Problem(
            f"the city has no {kind} '{name}'. {suggestion(name, known)}",
            f"{key}.{name}" if isinstance(named, dict) else key,
        )
        for name in strangers[:_SHOWN]
    ]
    if rest := strangers[_SHOWN:]:
        found.append(Problem(f"nor has it {_listed(rest)}.", key))
    return found


def clashing_caps(market: "Market") -> list[Problem]:
    """Report a fleet cap that leaves too few vehicles to meet the wait cap."""
    return [problem for each in market.operators for problem in _clashing_caps(market, each)]


def _clashing_caps(market: "Market", operator: Operator) -> list[Problem]:
    policy = operator.policy
    if policy.max_fleet is None or policy.max_wait_min is None:
        return []
    if (least := float(operator.least_idle.sum())) * _ROOM < policy.max_fleet:
        return []
    slowed = f" at a travel time factor of {market.travel_time_factor:.2f}"
    message = (
        f"a fleet of {policy.max_fleet:,g} cannot meet a max_wait_min of {policy.max_wait_min:g}, "
        f"which takes {least:,.0f} idle vehicles{slowed if market.parameters.congestion else ''} "
        "before anyone is carried. Raise max_fleet well above that, or raise max_wait_min."
    )
    return [Problem(message, "policy.max_fleet")]


def _policy_problems(city: City, parameters: Parameters) -> list[Problem]:
    """Under congestion the idle fleet needed depends on the traffic, so the solver checks it."""
    policy = parameters.policy
    if policy.max_fleet is None or policy.max_wait_min is None or parameters.congestion:
        return []
    from equilibrium.model.market import Market  # slow to load, and seldom needed here

    return clashing_caps(Market(city, parameters))


def _held_problems(city: City, parameters: Parameters) -> list[Problem]:
    platform, transit, policy = parameters.platform, parameters.transit, parameters.policy
    key, given = "transit.frequency_per_hour", transit.frequency_per_hour
    found = unknown(key, given, city.groups, "line group")
    if transit.fixed and (absent := _missing(city.timetable | given, city.groups, found)):
        message = (
            f"the city has no timetable for line group {_listed(absent)}. Give departures_per_hour "
            f"in line_stops.csv, or set {key}."
        )
        found.append(Problem(message, "transit.fixed"))
    for name, value in platform.fixed or ():
        if isinstance(value, dict):
            found += _exactly(f"platform.fixed.{name}", value, city.zones, "zone")
    held = "platform.fixed" if platform.present else "platform.present: false"
    for cap in ("max_wait_min", "max_fleet"):
        if platform.is_held and getattr(policy, cap) is not None:
            message = f"the platform cannot answer a cap under {held}. Remove one of the two."
            found.append(Problem(message, f"policy.{cap}"))
    if policy.subsidy > 0 and not platform.present:
        message = f"is paid for by a tax on rides, and under {held} there are none. Remove one."
        found.append(Problem(message, "policy.subsidy"))
    return found


def _class_problems(city: City, parameters: Parameters) -> list[Problem]:
    weights, policy = parameters.travellers.classes, parameters.policy
    own = {name: each for name, each in weights.items() if name not in PAPER_CLASSES}
    found = unknown("travellers.classes", own, city.classes, "class")
    if absent := _missing(weights, city.classes, found):
        message = (
            f"the city's class {_listed(absent)} has no weights. Give its wait, ride, money "
            "and walk."
        )
        found.append(Problem(message, "travellers.classes"))
    if policy.subsidy > 0:
        key = "policy.subsidised_classes"
        found += unknown(key, policy.subsidised_classes, city.classes, "class")
        if not policy.subsidised_classes:
            found.append(Problem("is empty. Name a class, or set the subsidy to 0.", key))
    return found


def _strategy_problems(city: City, strategy: Strategy) -> list[Problem]:
    found = []
    for key, given, known, kind in (
        ("strategy.fare_per_mile", strategy.fare_per_mile, city.zones, "zone"),
        ("strategy.idle_vehicles", strategy.idle_vehicles, city.zones, "zone"),
        ("strategy.frequency_per_hour", strategy.frequency_per_hour, city.groups, "line group"),
    ):
        found += _exactly(key, given, known, kind)
    return found


def _exactly(key: str, given: Collection[str], known: Sequence[str], kind: str) -> list[Problem]:
    found = unknown(key, given, known, kind)
    if absent := _missing(given, known, found):
        found.append(Problem(f"has no value for {kind} {_listed(absent)}. Add it.", key))
    return found


def _missing(given: Collection[str], needed: Sequence[str], reported: list[Problem]) -> list[str]:
    """List what is needed and not given, unless it was just offered as the right spelling."""
    offered = " ".join(problem.message for problem in reported)
    return [name for name in needed if name not in given and f"mean '{name}'?" not in offered]


def _listed(names: Sequence[str]) -> str:
    return first_few((f"'{name}'" for name in names), most=_SHOWN)
