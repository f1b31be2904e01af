"""Whether parameters and a strategy fit a city. Each problem's place is a dotted key."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from equilibrium.errors import Problem, suggestion
from equilibrium.model.city import UNDERSERVED, City
from equilibrium.model.levers import amount, levers_of
from equilibrium.model.parameters import PAPER_CLASSES, Parameters, Strategy
from equilibrium.model.platforms import key_of
from equilibrium.phrases import first_few, listing

if TYPE_CHECKING:
    from equilibrium.model.market import Market

_SHOWN = 10
_ROOM = 1.001
"""A fleet cap must exceed the least idle fleet by this factor, or nobody could be carried."""
_Problems = Iterator[Problem]


def problems(city: City, parameters: Parameters, strategy: Strategy | None = None) -> list[Problem]:
    """List each name that is unknown, or needed but missing, and any policies that clash."""
    aims = list(_aim_problems(parameters))
    return [
        *_class_problems(city, parameters),
        *_platform_problems(city, parameters),
        *_transit_problems(city, parameters),
        *_policy_problems(city, parameters),
        *(aims or _cap_problems(city, parameters)),
        *(_strategy_problems(city, parameters, strategy) if strategy else ()),
    ]


def unknown(key: str, named: Iterable[str], known: Sequence[str], kind: str) -> list[Problem]:
    """Report the ids under `key` that the city does not have."""
    also = [UNDERSERVED] * (kind == "zone" and UNDERSERVED not in known)
    strangers = [name for name in named if name not in known and name not in also]
    if any(get_close_matches(name.lower(), also, cutoff=0.8) for name in strangers):
        known = [*known, *also]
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
    found, slowed = [], f" at a travel time factor of {market.travel_time_factor:.2f}"
    for operator in (market.operators[number] for number in market.free_platforms):
        fleet, wait = operator.policy.max_fleet, operator.policy.max_wait_min
        if fleet is None or wait is None:
            continue
        if (least := operator.least_idle[~operator.may_abandon].sum()) * _ROOM >= fleet:
            cap = "by zone" if isinstance(wait, dict) else f"of {wait:g}"
            message = (
                f"a fleet of {fleet:,g} cannot meet a max_wait_min {cap}, which takes {least:,.0f} "
                f"idle vehicles{slowed if market.parameters.congestion else ''} before anyone is "
                "carried. Raise max_fleet well above that, or raise max_wait_min."
            )
            found.append(Problem(message, "policy.max_fleet"))
    return list(dict.fromkeys(found))


def _cap_problems(city: City, parameters: Parameters) -> list[Problem]:
    """Under congestion the idle fleet needed depends on the traffic, so the solver checks it."""
    policy, caps = parameters.policy, parameters.policy.max_wait_min
    cap = min(filter(None, caps.values()), default=None) if isinstance(caps, dict) else caps
    for name, each in parameters.platforms.items():
        delay = each.planned_frictions(parameters.simulation.frictions).delay_min
        if cap and cap <= delay and policy.binds(name) and not each.is_held:
            message = (
                f"no fleet can meet a cap of {cap:g} when it takes {delay:g} minutes to dispatch a "
                "vehicle (delay_min). Raise the cap above the delay."
            )
            return [Problem(message, "policy.max_wait_min")]
    if policy.max_fleet is None or cap is None or parameters.congestion:
        return []
    from equilibrium.model.market import Market  # slow to load, and seldom needed here

    return clashing_caps(Market(city, parameters))


def _class_problems(city: City, parameters: Parameters) -> _Problems:
    key, weights = "travellers.classes", parameters.travellers.classes
    own = {name: each for name, each in weights.items() if name not in PAPER_CLASSES}
    yield from (found := unknown(key, own, city.classes, "class"))
    if absent := _missing(weights, city.classes, found):
        advice = "Give its wait, ride, money and walk."
        yield Problem(f"the city's class {absent} has no weights. {advice}", key)
    constants = parameters.travellers.mode_constants
    yield from unknown("travellers.mode_constants", constants, city.classes, "class")


def _platform_problems(city: City, parameters: Parameters) -> _Problems:
    """Look at what each section says itself, so that an inherited fault is reported once."""
    for number, (name, platform) in enumerate(parameters.platforms.items()):
        key, own = key_of(number, name), dict(parameters.rivals.get(name, platform))
        if isinstance(own["constant"], dict):
            yield from unknown(f"{key}.constant", own["constant"], city.classes, "class")
        own["matching.scale_by_zone"] = own["matching"] and own["matching"].scale_by_zone
        for field in ("service_area", "min_idle_vehicles", "matching.scale_by_zone"):
            yield from unknown(f"{key}.{field}", own[field] or (), city.zones, "zone")
        for field, value in platform.fixed or ():
            if isinstance(value, dict):
                yield from _every_zone(f"{key}.fixed.{field}", value, city)
        if platform.human_driven and platform.present and parameters.drivers is None:
            advice = "Add a section such as 'drivers: {pay_per_hour: 24, working: 700}'."
            yield Problem(f"a human-driven platform needs drivers. {advice}", f"{key}.human_driven")


def _transit_problems(city: City, parameters: Parameters) -> _Problems:
    transit, key = parameters.transit, "transit.frequency_per_hour"
    yield from (found := unknown(key, transit.frequency_per_hour, city.groups, "line group"))
    for name in ("cost_scale", "expand_groups"):
        yield from unknown(f"transit.{name}", dict(transit)[name] or (), city.groups, "line group")
    absent = _missing(city.timetable | transit.frequency_per_hour, city.groups, found)
    if transit.fixed and absent:
        message = f"the city has no timetable for line group {absent}."
        advice = f"Give departures_per_hour in line_stops.csv, or set {key}."
        yield Problem(f"{message} {advice}", "transit.fixed")


def _policy_problems(city: City, parameters: Parameters) -> _Problems:
    """Report the zones, the classes and the traffic that a policy needs and does not find."""
    policy, travellers, congestion = parameters.policy, parameters.travellers, parameters.congestion
    for name, given in policy:
        if isinstance(given, dict):
            yield from unknown(f"policy.{name}", given, city.zones, "zone")
    if policy.subsidises:
        key = "policy.subsidised_classes"
        yield from unknown(key, policy.subsidised_classes, city.classes, "class")
        if not policy.subsidised_classes:
            yield Problem("is empty. Name a class, or subsidise nobody.", key)
    if travellers.outside_modes:
        return
    if congestion and congestion.reference_miles_per_hour is None:
        message = "is missing. Give all the vehicle-miles an hour at which the speeds hold."
        yield Problem(message, "congestion.reference_miles_per_hour")
    if amount(policy.fee_per_car_trip) and not travellers.outside_car_share:
        message = "no trip is made by car. Add a `today` section, or travellers.outside_car_share."
        yield Problem(message, "policy.fee_per_car_trip")


def _aim_problems(parameters: Parameters) -> _Problems:
    """Report levers that no platform under the policy could answer."""
    policy, platforms = parameters.policy, parameters.platforms
    for name in (strangers := [each for each in policy.applies_to or () if each not in platforms]):
        message = f"no platform is named '{name}'. {suggestion(name, platforms)}"
        yield Problem(message, "policy.applies_to")
    if strangers:
        return
    bound = {key_of(n, p.name): p for n, p in enumerate(platforms.values()) if policy.binds(p.name)}
    present = {key: each for key, each in bound.items() if each.present}
    held = listing(f"{key}.fixed" for key, each in present.items() if each.fixed)
    held = held if present else listing(f"{key}.present: false" for key in bound)
    for cap in levers_of("cap"):
        if held and amount(getattr(policy, cap)):
            advice = "Remove one of the two, or name only other platforms in policy.applies_to."
            yield Problem(f"a platform cannot answer a cap under {held}. {advice}", f"policy.{cap}")
    if policy.taxes_for_subsidy and not present:
        message = (
            f"is paid for by a tax on rides, and under {held} there are none. Remove one, or set "
            "policy.subsidy_paid_by to public."
        )
        yield Problem(message, "policy.subsidy" if policy.subsidy else "policy.ride_subsidy")
    if policy.min_driver_pay_per_hour and not any(each.human_driven for each in bound.values()):
        message = "binds no human-driven platform. Remove it, or set human_driven on one."
        yield Problem(message, "policy.min_driver_pay_per_hour")


def _strategy_problems(city: City, parameters: Parameters, strategy: Strategy) -> _Problems:
    key, rivals = "strategy.frequency_per_hour", parameters.rivals
    plans = {"strategy": strategy} | {f"strategy.rivals.{n}": p for n, p in strategy.rivals.items()}
    for place, plan in plans.items():
        yield from _every_zone(f"{place}.fare_per_mile", plan.fare_per_mile, city)
        yield from _every_zone(f"{place}.idle_vehicles", plan.idle_vehicles, city)
    yield from _exactly(key, strategy.frequency_per_hour, city.groups, "line group")
    for name in rivals | strategy.rivals:
        key = f"strategy.rivals.{name}"
        if name not in rivals:
            yield Problem(f"no rival is named '{name}'. {suggestion(name, rivals)}", key)
        elif name not in strategy.rivals and not parameters.platforms[name].is_held:
            yield Problem(f"has no plan for the rival '{name}'. Give one under {key}.", "strategy")


def _every_zone(key: str, given: Collection[str], city: City) -> _Problems:
    covered = {zone: None for name in given for zone in city.zones_called(name)}
    return _exactly(key, covered, city.zones, "zone")


def _exactly(key: str, given: Collection[str], known: Sequence[str], kind: str) -> _Problems:
    yield from (found := unknown(key, given, known, kind))
    if absent := _missing(given, known, found):
        yield Problem(f"has no value for {kind} {absent}. Add it.", key)


def _missing(given: Collection[str], needed: Sequence[str], reported: list[Problem]) -> str:
    """List what is needed and not given, unless it was just offered as the right spelling."""
    offered = " ".join(problem.message for problem in reported)
    absent = (name for name in needed if name not in given)
    return _listed(name for name in absent if f"mean '{name}'?" not in offered)


def _listed(names: Iterable[str]) -> str:
    return first_few((f"'{name}'" for name in names), most=_SHOWN)
