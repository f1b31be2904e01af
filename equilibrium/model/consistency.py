"""Whether parameters and a strategy fit a city. Each problem's place is a dotted key."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from equilibrium.errors import Problem, suggestion
from equilibrium.model.city import UNDERSERVED, City
from equilibrium.model.levers import amount, levers_of
from equilibrium.model.operators import Operator
from equilibrium.model.parameters import PAPER_CLASSES, Parameters, Strategy
from equilibrium.model.platforms import key_of
from equilibrium.phrases import first_few, listing

if TYPE_CHECKING:
    from equilibrium.model.market import Market

_SHOWN = 10
_ROOM = 1.001
"""A fleet cap must exceed the least idle fleet by this factor, or nobody could be carried."""


def problems(city: City, parameters: Parameters, strategy: Strategy | None = None) -> list[Problem]:
    """List each name that is unknown, or needed but missing, and any policies that clash."""
    by_zone = {name: given for name, given in parameters.policy if isinstance(given, dict)}
    constants = parameters.travellers.mode_constants
    return [
        *_class_problems(city, parameters),
        *_platform_problems(city, parameters),
        *(p for k, v in by_zone.items() for p in unknown(f"policy.{k}", v, city.zones, "zone")),
        *unknown("travellers.mode_constants", constants, city.classes, "class"),
        *unknown("transit.cost_scale", parameters.transit.cost_scale, city.groups, "line group"),
        *_transit_problems(city, parameters),
        *_traffic_problems(parameters),
        *(
            _aim_problems(parameters)
            or _delay_problems(parameters)
            or _cap_problems(city, parameters)
        ),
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
    return [problem for each in market.operators for problem in _clashing_caps(market, each)]


def _clashing_caps(market: "Market", operator: Operator) -> list[Problem]:
    policy = operator.policy
    if policy.max_fleet is None or policy.max_wait_min is None or operator.settings.is_held:
        return []
    least = float(operator.least_idle[~operator.may_abandon].sum())
    if least * _ROOM < policy.max_fleet:
        return []
    cap = "by zone" if isinstance(policy.max_wait_min, dict) else f"of {policy.max_wait_min:g}"
    slowed = f" at a travel time factor of {market.travel_time_factor:.2f}"
    message = (
        f"a fleet of {policy.max_fleet:,g} cannot meet a max_wait_min {cap}, "
        f"which takes {least:,.0f} idle vehicles{slowed if market.parameters.congestion else ''} "
        "before anyone is carried. Raise max_fleet well above that, or raise max_wait_min."
    )
    return [Problem(message, "policy.max_fleet")]


def _delay_problems(parameters: Parameters) -> list[Problem]:
    for name, each in parameters.platforms.items():
        cap = parameters.policy.binding(name).tightest_wait_cap
        delay = each.planned_frictions(parameters.simulation.frictions).delay_min
        if cap is not None and cap <= delay and not each.is_held:
            message = (
                f"no fleet can meet a cap of {cap:g} when it takes {delay:g} minutes to dispatch a "
                "vehicle (delay_min). Raise the cap above the delay."
            )
            return [Problem(message, "policy.max_wait_min")]
    return []


def _traffic_problems(parameters: Parameters) -> list[Problem]:
    travellers, congestion, found = parameters.travellers, parameters.congestion, []
    if congestion and congestion.reference_miles_per_hour is None and not travellers.outside_modes:
        message = "is missing. Give all the vehicle-miles an hour at which the speeds hold."
        found.append(Problem(message, "congestion.reference_miles_per_hour"))
    has_cars = travellers.outside_modes or travellers.outside_car_share
    if amount(parameters.policy.fee_per_car_trip) and not has_cars:
        message = "no trip is made by car. Add a `today` section, or travellers.outside_car_share."
        found.append(Problem(message, "policy.fee_per_car_trip"))
    return found


def _cap_problems(city: City, parameters: Parameters) -> list[Problem]:
    """Under congestion the idle fleet needed depends on the traffic, so the solver checks it."""
    policy = parameters.policy
    if policy.max_fleet is None or policy.max_wait_min is None or parameters.congestion:
        return []
    from equilibrium.model.market import Market  # slow to load, and seldom needed here

    return clashing_caps(Market(city, parameters))


def _transit_problems(city: City, parameters: Parameters) -> list[Problem]:
    transit = parameters.transit
    key, given = "transit.frequency_per_hour", transit.frequency_per_hour
    found = unknown(key, given, city.groups, "line group")
    absent = _missing(city.timetable | given, city.groups, found)
    found += unknown(
        "transit.expand_groups", transit.expand_groups or (), city.groups, "line group"
    )
    if transit.fixed and absent:
        message = (
            f"the city has no timetable for line group {_listed(absent)}. Give departures_per_hour "
            f"in line_stops.csv, or set {key}."
        )
        found.append(Problem(message, "transit.fixed"))
    return found


def _platform_problems(city: City, parameters: Parameters) -> list[Problem]:
    """Look at what each section says itself, so that an inherited fault is reported once."""
    sections = {"platform": parameters.platform} | {
        f"rivals.{name}": rival for name, rival in parameters.rivals.items()
    }
    found = []
    for (key, section), platform in zip(
        sections.items(), parameters.platforms.values(), strict=True
    ):
        own = dict(section)
        for name, given, known, kind in (
            ("constant", own["constant"], city.classes, "class"),
            ("service_area", own["service_area"], city.zones, "zone"),
            ("min_idle_vehicles", own["min_idle_vehicles"], city.zones, "zone"),
            (
                "matching.scale_by_zone",
                own["matching"] and own["matching"].scale_by_zone,
                city.zones,
                "zone",
            ),
        ):
            found += unknown(
                f"{key}.{name}", given if isinstance(given, dict | tuple) else (), known, kind
            )
        for name, value in platform.fixed or ():
            if isinstance(value, dict):
                found += _every_zone(f"{key}.fixed.{name}", value, city)
        if platform.human_driven and platform.present and parameters.drivers is None:
            message = (
                "a human-driven platform needs drivers. Add a section such as "
                "'drivers: {pay_per_hour: 24, working: 700}'."
            )
            found.append(Problem(message, f"{key}.human_driven"))
    return found


def _aim_problems(parameters: Parameters) -> list[Problem]:
    """Report levers that no platform under the policy could answer."""
    policy, platforms = parameters.policy, parameters.platforms
    if strangers := [name for name in policy.applies_to or () if name not in platforms]:
        return [
            Problem(
                f"no platform is named '{name}'. {suggestion(name, platforms)}", "policy.applies_to"
            )
            for name in strangers
        ]
    bound = {
        key_of(number, name): each
        for number, (name, each) in enumerate(platforms.items())
        if policy.binds(name)
    }
    held = listing(
        f"{key}.fixed" if each.present else f"{key}.present: false" for key, each in bound.items()
    )
    fixed = [f"{key}.fixed" for key, each in bound.items() if each.present and each.fixed]
    found = []
    for cap in levers_of("cap"):
        if all(each.is_held for each in bound.values()) and amount(getattr(policy, cap)):
            message = f"the platform cannot answer a cap under {held}. Remove one of the two."
            found.append(Problem(message, f"policy.{cap}"))
        elif fixed and amount(getattr(policy, cap)):
            message = (
                f"a platform cannot answer a cap under {listing(fixed)}. Free it, or name only the "
                "others in policy.applies_to."
            )
            found.append(Problem(message, f"policy.{cap}"))
    if policy.taxes_for_subsidy and not any(each.present for each in bound.values()):
        message = (
            f"is paid for by a tax on rides, and under {held} there are none. Remove one, or set "
            "policy.subsidy_paid_by to public."
        )
        found.append(
            Problem(message, "policy.subsidy" if policy.subsidy else "policy.ride_subsidy")
        )
    if policy.min_driver_pay_per_hour and not any(each.human_driven for each in bound.values()):
        message = "binds no human-driven platform. Remove it, or set human_driven on one."
        found.append(Problem(message, "policy.min_driver_pay_per_hour"))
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
    if policy.subsidises:
        key = "policy.subsidised_classes"
        found += unknown(key, policy.subsidised_classes, city.classes, "class")
        if not policy.subsidised_classes:
            found.append(Problem("is empty. Name a class, or subsidise nobody.", key))
    return found


def _strategy_problems(city: City, parameters: Parameters, strategy: Strategy) -> list[Problem]:
    key, rivals = "strategy.frequency_per_hour", parameters.rivals
    found = []
    plans = {"strategy": strategy} | {f"strategy.rivals.{n}": p for n, p in strategy.rivals.items()}
    for place, plan in plans.items():
        found += _every_zone(f"{place}.fare_per_mile", plan.fare_per_mile, city)
        found += _every_zone(f"{place}.idle_vehicles", plan.idle_vehicles, city)
    found += _exactly(key, strategy.frequency_per_hour, city.groups, "line group")
    for name in dict.fromkeys([*rivals, *strategy.rivals]):
        if name not in rivals:
            message = f"no rival is named '{name}'. {suggestion(name, rivals)}"
            found.append(Problem(message, f"strategy.rivals.{name}"))
        elif name not in strategy.rivals and not parameters.platforms[name].is_held:
            message = f"has no plan for the rival '{name}'. Give one under strategy.rivals.{name}."
            found.append(Problem(message, "strategy"))
    return found


def _every_zone(key: str, given: Collection[str], city: City) -> list[Problem]:
    covered = {zone: None for name in given for zone in city.zones_called(name)}
    return _exactly(key, covered, city.zones, "zone")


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
