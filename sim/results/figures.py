"""The one registry of figures: what each is called, its unit, and where an answer holds it."""

from dataclasses import dataclass, replace

from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.validation.outcomes import INEQUALITY, TRAVELLERS, UNITS

GAIN, PROFIT, FLEET, FREQUENCY = "gain.", "profit.", "fleet_of.", "frequency."
"""Like `TRAVELLERS`, each makes a key with the name of a class, a platform or a line group."""
NO_CAR, VARIETY, PER_DOLLAR = "gain_no_car", "variety", "gain_per_dollar"
HOURLY, A_TRIP = "$/h", "$ a trip"
_INCOMES = ("low", "lower", "medium", "middle", "upper", "high")


@dataclass(frozen=True)
class Figure:
    """Labels and units are written for miles and dollars."""

    key: str
    label: str
    unit: str = ""
    path: str = ""
    """In results.json. A figure with none is worked out from others, or from two cases."""
    better: int = 0
    """+1 or −1 if policies are ranked by it."""


_MILES = "outcome.vehicle_miles_per_hour"
TOPICS = {
    "Who gains and who pays": (
        Figure(NO_CAR, "People with no car", A_TRIP),
        Figure("profit", "Platform profit", HOURLY, "outcome.profit_per_hour"),
        Figure("drivers", "Drivers", HOURLY, "outcome.drivers.surplus_per_hour"),
        Figure("agency", "Transit fares less costs", HOURLY, "welfare.agency_per_hour"),
        Figure("public", "Tax and fees less subsidies", HOURLY, "welfare.public_per_hour"),
        Figure("public_sector", "Transit agency and public purse", HOURLY),
        Figure("external", "Others on the road, and the air", HOURLY, "welfare.external_per_hour"),
        Figure("welfare", "Net benefit", HOURLY, "welfare.total_per_hour", better=1),
        Figure(VARIETY, "Mere variety, not counted", HOURLY),
        Figure(PER_DOLLAR, "Poorest class’s gain for each $1 that others lose", "$", better=1),
    ),
    "Rides": (
        Figure("av_rides", "Rides", "rides/h", "outcome.av_rides_per_hour"),
        Figure("av_fare", "Mean fare of a ride", "$/ride", "outcome.mean_av_fare"),
        Figure("av_price", "Mean price of a ride", "$/ride"),
        Figure("av_wait_min", "Mean wait for a ride", "min", "outcome.mean_av_wait_min"),
        Figure("fleet", "Fleet", "vehicles", "outcome.fleet"),
        Figure("robotaxis", "Robotaxis", "vehicles"),
        Figure("idle", "Idle fleet", "vehicles", "outcome.fleet_by_state.idle"),
        Figure("jobs", "Drivers’ paid hours", "hours/h", "outcome.drivers.working"),
        Figure("pay", "Drivers’ pay", "$ an hour", "outcome.drivers.pay_per_hour"),
    ),
    "Transit": (
        Figure("ridership", "Transit ridership", "trips/h", "outcome.ridership_per_hour", better=1),
        Figure("fed", "Of it, with a ride", "trips/h", "outcome.ridership_by_access.with_a_ride"),
        Figure("transit_fare", "Transit fare", "$/mile", "strategy.transit_fare_per_mile"),
        Figure("transit_wait_min", "Mean transit wait", "min", "outcome.mean_transit_wait_min"),
        Figure("transit_revenue", "Transit revenue", HOURLY, "outcome.transit_revenue_per_hour"),
        Figure("transit_cost", "Transit cost", HOURLY, "outcome.transit_cost_per_hour"),
        Figure("bus_speed", "Buses’ speed", "mph", "outcome.bus_speed_mph"),
    ),
    "Traffic": (
        Figure("vehicle_miles", "Vehicle-miles", "miles/h", better=-1),
        Figure("occupied_miles", "Occupied miles", "miles/h", f"{_MILES}.occupied"),
        Figure("empty_miles", "Empty miles", "miles/h"),
        Figure("car_miles", "Private cars’ miles", "miles/h", f"{_MILES}.car"),
        Figure("car_trips", "Trips by car", "trips/h", "outcome.outside_trips_per_hour.drive"),
        Figure("walk_trips", "Trips on foot", "trips/h", "outcome.outside_trips_per_hour.walk"),
        Figure("bike_trips", "Trips by bicycle", "trips/h", "outcome.outside_trips_per_hour.bike"),
        Figure("travel_time_factor", "Slowing by traffic", "factor", "outcome.travel_time_factor"),
        Figure("co2", "CO₂", "kg/h", "outcome.co2_kg_per_hour"),
    ),
    "Public money": (
        Figure("tax", "Tax on rides", "$/ride", "strategy.tax"),
        Figure("tax_raised", "Tax raised", HOURLY, "outcome.tax_revenue_per_hour"),
        Figure("subsidy", "Subsidy paid", HOURLY, "outcome.subsidy_paid_per_hour"),
        Figure(
            "feeder_discount", "Feeder discount paid", HOURLY, "outcome.feeder_discount_per_hour"
        ),
        Figure("fees", "Fees raised", HOURLY, "outcome.fees_per_hour"),
        Figure("fee_discount", "Discount that fees buy", A_TRIP, "outcome.fee_discount_per_trip"),
        Figure("fees_to_transit", "Fees for transit", HOURLY, "outcome.fees_to_transit_per_hour"),
        Figure("fees_unspent", "Fees left unspent", HOURLY, "outcome.fees_unspent_per_hour"),
        Figure(
            "shadow_price", "Worth of one more vehicle", "$ an hour", "outcome.fleet_shadow_price"
        ),
    ),
    "Inequality of access": (
        Figure("theil", "Total inequality", "Theil", "equity.theil"),
        Figure("within", "Inequality across zones", "Theil", "equity.within", better=-1),
        Figure("between", "Inequality between classes", "Theil", "equity.between", better=-1),
        Figure("spread_within", "Spread across zones", "utility", "equity.spread_within", -1),
        Figure("spread_between", "Spread between classes", "utility", "equity.spread_between", -1),
    ),
}
"""The figures that tables show, in their order."""
_FAMILIES = {
    GAIN: ("Who gains and who pays", Figure("", "{} travellers", A_TRIP)),
    TRAVELLERS: ("Who gains and who pays", Figure("", "{} travellers", HOURLY, better=1)),
    PROFIT: ("Rides", Figure("", "Profit of {}", HOURLY)),
    FLEET: ("Rides", Figure("", "Fleet of {}", "vehicles")),
    FREQUENCY: ("Transit", Figure("", "Departures, “{}” lines", "an hour")),
}
_FIGURES = {each.key: each for topic in TOPICS.values() for each in topic}
_FIGURES |= {
    f"{key}_{unit}": replace(
        _FIGURES[key],
        key=f"{key}_{unit}",
        label=f"{_FIGURES[key].label}, {unit.replace('_', ' ')}",
        path=f"equity.{unit}.{key}",
    )
    for unit in UNITS
    for key in INEQUALITY
}
_OF_OTHER_STUDIES = (
    Figure("welfare_gain_per_hour", "Net benefit", HOURLY),
    Figure("vehicle_miles_per_hour", "Vehicle-miles", "miles/h"),
    Figure("within_published", "Inequality across zones, as the paper weights it", "index"),
    Figure("spread", "Total spread", "utility"),
    Figure("fleet_needed", "Fleet needed", "vehicles"),
    Figure("profit_at_fleet_needed", "Profit at that fleet", HOURLY),
    Figure("informed_ridership", "Ridership at the waits met", "trips/h"),
)
_BY_ANY_NAME = {
    **{each.path.partition(".")[2]: each for each in _FIGURES.values() if each.path},
    **{each.key: each for each in _OF_OTHER_STUDIES},
    **_FIGURES,
}


def named(key: str) -> Figure:
    """Look a figure up by its key, or by its name in a section of results.json."""
    for prefix, (_, family) in _FAMILIES.items():
        if key.startswith(prefix):
            member = key.removeprefix(prefix)
            label = family.label.format(
                class_name(member) if prefix in (GAIN, TRAVELLERS) else member
            )
            return replace(family, key=key, label=label[0].upper() + label[1:])
    return _BY_ANY_NAME.get(key) or Figure(key, key)


def by_topic(keys: list[str]) -> dict[str, list[str]]:
    """Sort keys under their topics. Classes come first, and platforms and line groups last."""
    found = {topic: [f.key for f in each if f.key in keys] for topic, each in TOPICS.items()}
    for prefix, (topic, _) in reversed(_FAMILIES.items()):
        members = [key for key in keys if key.startswith(prefix)]
        at = 0 if prefix in (GAIN, TRAVELLERS) else len(found[topic])
        found[topic][at:at] = members
    return {topic: each for topic, each in found.items() if each}


def class_name(name: str) -> str:
    """Name a class so that it can stand before "travellers"."""
    return f"{name.lower()}-income" if name.lower() in _INCOMES else f"“{name}”"


def levels(answer: Answer | Solution) -> dict[str, float | None]:
    """Give every figure that one case has by itself."""
    found = {key: _at(answer, each.path) for key, each in _FIGURES.items() if each.path}
    outcome, welfare = answer.outcome, answer.welfare
    if miles := outcome.vehicle_miles_per_hour:
        found["vehicle_miles"] = sum(miles.values())
        found["empty_miles"] = miles["pickup"] + miles["repositioning"] + miles["cruising"]
    if outcome.mean_av_fare is not None:  # with any fees that riders are billed
        billed = outcome.riders_fees_per_hour / outcome.av_rides_per_hour
        found["av_price"] = outcome.mean_av_fare + billed
    if welfare:
        found |= {TRAVELLERS + name: each for name, each in welfare.travellers_per_hour.items()}
        found["public_sector"] = welfare.agency_per_hour + welfare.public_per_hour
    if len(platforms := outcome.platforms) > 1:
        found["robotaxis"] = sum(each.fleet for each in platforms.values() if not each.human_driven)
        found |= {PROFIT + name: each.profit_per_hour for name, each in platforms.items()}
        found |= {FLEET + name: each.fleet for name, each in platforms.items()}
    return found | {FREQUENCY + g: each for g, each in answer.strategy.frequency_per_hour.items()}


def _at(answer: Answer | Solution, path: str) -> float | None:
    value: object = answer
    for name in path.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return value if isinstance(value, float) else None
