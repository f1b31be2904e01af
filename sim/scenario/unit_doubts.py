"""The table of values that are allowed, but more likely in another unit than the key's."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from sim.scenario.cases import Cases, is_under


@dataclass(frozen=True)
class Usual:
    """Values of the `keys` above `most`, or between zero and `least`, are questioned."""

    keys: str
    """Separated by spaces. `*` stands for any text."""
    unit: str
    """To follow "It is read as"."""
    most: float = inf
    too_high: str = ""
    least: float = 0.0
    too_low: str = ""
    """Each to follow "Is it"."""
    in_dollars: bool = False
    """The bounds say nothing about another currency."""


_SECONDS, _PER_CENT, _A_DAYS = "in seconds", "in per cent", "a day's, or in cents"
_MOST_FACTOR = 19


def _figures(*paths: str) -> str:
    return " ".join(f"calibration.targets.{path} observed.figures.{path}" for path in paths)


USUAL = (
    Usual("*.walk_speed_mph", "miles an hour", 4.4, "in km/h", 1.6, "in metres a second"),
    Usual("*.speed_mph", "miles an hour, stops included", 70, "in km/h", 2, "in miles a minute"),
    Usual("travellers.walk_on_mi", "miles", 5, "in metres or minutes"),
    Usual("simulation.dispatch.max_radius_mi", "miles", 50, "in metres"),
    Usual("*.delay_min *.boarding_min", "minutes", 14, _SECONDS),
    Usual("*.repositioning_min_per_ride transit.transfer_penalty_min", "minutes", 45, _SECONDS),
    Usual("*.max_wait_min *.patience_min", "minutes", 90, _SECONDS, 0.3, "in hours"),
    Usual("simulation.dispatch.reposition_every_min", "minutes", 90, _SECONDS),
    Usual("simulation.dispatch.batch_seconds", "seconds", 900, "in milliseconds"),
    Usual("simulation.hours correction.hours", "hours", 48, "in minutes"),
    Usual("simulation.*warmup_hours simulation.experiment.hours", "hours", 12, "in minutes"),
    Usual("*frequency_per_hour", "departures an hour", 120, "a day's"),
    Usual(
        "travellers.demand_scale travellers.outside_underserved_factor transit.cost_scale "
        "travellers.outside_car_share *.pickup_slowdown simulation.demand.by_hour "
        "simulation.demand.shocks.*.factor simulation.experiment.supply "
        "simulation.experiment.demand stress.idle_levels",
        "a factor, where 1 is 100%",
        _MOST_FACTOR,
        _PER_CENT,
    ),
    Usual(
        "platform.vehicle_cost_per_hour", "dollars an hour", 200, _A_DAYS, 1.5, "a mile's",
        in_dollars=True,
    ),
    # A human-driven rival's own cost may be small, as its drivers bring the vehicles.
    Usual(
        "*.vehicle_cost_per_hour *pay_per_hour today.value_of_time_per_hour", "dollars an hour",
        200, _A_DAYS, in_dollars=True,
    ),
    Usual("today.mean_fare", "dollars a ride", 199, "in cents", in_dollars=True),
    Usual(
        "*base_fare *fare_per_mile policy.*subsidy policy.fee_per_* policy.feeder_discount "
        "strategy.tax travellers.outside_parking_cost welfare.* *.cost_per_mile",
        "dollars",
        49,
        "in cents",
        in_dollars=True,
    ),
    Usual(_figures("*.mode_share*") + " observed.shares", "a share of 1", 1, _PER_CENT),
    Usual(_figures("*wait_min"), "minutes", 60, _SECONDS),
    Usual(_figures("*.mean_*_mi", "*.mean_*_miles"), "miles", 50, "in metres"),
)  # fmt: skip

_NO_AMOUNT = "sweep alternatives policies baseline uncertainty calibration.free *.weight"
"""These hold other keys' values, which are met in their own cases, or values with no unit."""
_NO_BOUND = "transit.max_*"
"""A bound is often lifted by making it huge."""


def unit_doubts(cases: Cases) -> Iterator[str]:
    """Question one value for each key, or for each list of values."""
    has_dollars, asked = cases.study.city.is_in_dollars, set()
    for key, values in cases.given.items():
        row = next((each for each in USUAL if is_under(key, each.keys)), None)
        if row is None or is_under(key, _NO_AMOUNT) or (row.in_dollars and not has_dollars):
            continue
        if not cases.simulates and is_under(key, "simulation.[!f]* stress"):
            continue
        most = inf if is_under(key, _NO_BOUND) else row.most
        for value in (each for each in values if isinstance(each, int | float)):
            guess = row.too_high if value > most else row.too_low if 0 < value < row.least else ""
            if guess and (group := (row, _whole(key, row))) not in asked:
                asked.add(group)
                yield f"{key} is {value:g}, which is read as {row.unit}. Is it {guess}?"
    search = cases.study.scenario.search
    for name, limit in search.limits if search else ():
        value = max(limit.at_least or 0, limit.at_most or 0) if limit and limit.relative else 0
        if value > _MOST_FACTOR:
            yield (
                f"search.limits.{name} has {value:g}, which is read as a multiple of the figure "
                f"with no policy. Is it {_PER_CENT}?"
            )


def _whole(key: str, row: Usual) -> str:
    above = key.rpartition(".")[0]
    return _whole(above, row) if is_under(above, row.keys) else key
