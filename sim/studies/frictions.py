"""Fitting the `frictions` world to real fleets' figures. The analytic model has no part in it.

Each row is simulated at its own rides and idle fleet. Between simulations, the figures are taken
to move with the frictions as geometry says, and least squares picks the next frictions to try.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from calibration.files import limits
from calibration.fitting.fleet_figures import FleetPeriod
from equilibrium.arrays import Floats, labelled
from equilibrium.errors import NoAnswerError
from equilibrium.model.city import City
from equilibrium.model.frictions import Frictions
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.solution import Solution, evaluate
from sim.tasks.workers import Workers
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from sim.world.worlds import REALISTIC

Figures = dict[str, float]

_ROUNDS, _RIDES, _LEAST_HOURS, _MOST_HOURS = 3, 12_000, 1.0, 200.0
_SEARCH = {
    "delay_min": (1, 0, 60), "boarding_min": (1, 0, 60), "pickup_slowdown": (1.5, 0.1, 10),
    "available_share": (0.5, 0.01, 1), "cruising_share": (0.5, 0, 1),
    "human_cruising_share": (0.5, 0, 1),
}  # fmt: skip
"""Each friction's first guess, and its bounds."""
_SMALL = 0.05
"""Added to a figure before its logarithm is taken, since it may be zero."""


@dataclass(frozen=True)
class FrictionsFit:
    """The fitted frictions, and each row's figures when simulated with them on a fresh seed."""

    frictions: Frictions
    simulated: list[Figures]
    warnings: list[str]


def fit_frictions(rows: Sequence[FleetPeriod], workers: Workers) -> FrictionsFit:
    """Fit the rows that are not held out. Each fleet counts alike, however many rows it has."""
    fitted = [row for row in rows if not row.held_out]
    free = _identified(fitted)
    frictions = Frictions().replaced({name: _SEARCH[name][0] for name in free})
    for _ in range(_ROUNDS if free else 0):
        tasks = [partial(simulate_period, row, frictions, 0) for row in fitted]
        frictions = _improved(frictions, free, fitted, workers.map("Fitting", tasks))
    simulated = workers.map("Judging", [partial(simulate_period, r, frictions, 1) for r in rows])
    unknown = "The rows say nothing of {}, so it keeps its default of {:g}."
    warnings = [unknown.format(name, value) for name, value in frictions if name not in free]
    warnings += [f"{n} is on its bound." for n in free if getattr(frictions, n) in _SEARCH[n][1:]]
    warnings += [
        f"{row.name} gives no speed_mph, so the paper's is used."
        for row in rows
        if row.can_be_simulated and "speed_mph" not in row.given
    ]
    return FrictionsFit(frictions, simulated, warnings)


def simulate_period(row: FleetPeriod, frictions: Frictions, replication: int) -> Figures:
    """Give the figures per ride. Of a row without its conditions, only the kerb time is known."""
    if not row.can_be_simulated:
        return {"boarding_min": frictions.boarding_min}
    solution = _conditions(row, frictions)
    limits.VEHICLES.check(solution.outcome.fleet, place=row.name)
    hours = float(np.clip(_RIDES / row.given["rides_per_hour"], _LEAST_HOURS, _MOST_HOURS))
    too_many = replace(limits.TRAVELLERS, fix="Check that rides_per_hour is for one hour.")
    too_many.check(row.given["rides_per_hour"] * (hours + 1), place=row.name)
    settings = Simulation(hours=hours, frictions=frictions, choice="advertised")
    run = simulate(solution, settings, Run(REALISTIC, replication, holds_idle=True, only="av"))
    totals, rides = run.totals, run.totals.rides.sum()
    if rides == 0:
        raise NoAnswerError(f"{row.name}: no ride was served. Check its rides and idle vehicles.")
    pickup = totals.pickup_miles.sum()
    idle = (totals.cruising_miles + totals.repositioning_miles).sum()
    unassigned = (run.mean("idle") + run.mean("repositioning")).sum()
    return {
        "wait_min": totals.wait_min.sum() / rides,
        "en_route_min": 60 * hours * run.mean("pickup").sum() / rides,
        "boarding_min": frictions.boarding_min,
        "pickup_mi": pickup / rides,
        "idle_mi": idle / rides,
        "empty_share": (pickup + idle) / (pickup + idle + totals.ride_miles.sum()),
        "most_idle_mi": hours * unassigned * solution.parameters.platform.speed_mph / rides,
    }


def _conditions(row: FleetPeriod, frictions: Frictions) -> Solution:
    """Make everyone in the row's city, or in a square of its area, take a robotaxi."""
    one, given = np.ones((1, 1)), row.given
    area = np.array([given.get("area_sq_mi", 1.0)])
    city = row.city or City(row.name, ("all",), area, np.array([False]), one, one, ("low",), one)
    trips = city.trips_per_hour / city.trips_per_hour.sum()
    city = replace(
        city,
        trips_per_hour=given["rides_per_hour"] * trips,
        distance_mi=city.distance_mi * given["ride_mi"] / np.vdot(trips, city.distance_mi),
        classes=("low",),
        class_share=np.ones((len(city.zones), 1)),
        stations=(),
        lines=(),
        geography=replace(city.geography, station_xy=None),
    )
    # The spread with the least mean wait, if waits fall as the root of the density.
    spread = (trips.sum(axis=1) ** 2 * city.area_sq_mi) ** (1 / 3)
    strategy = Strategy(
        base_fare=0,
        fare_per_mile=dict.fromkeys(city.zones, 0.0),
        idle_vehicles=labelled(city.zones, given["idle_vehicles"] * spread / spread.sum()),
    )
    speed = {"platform.speed_mph": given["speed_mph"]} if "speed_mph" in given else {}
    parameters = Parameters(
        travellers={"outside_cost_per_mile": 1e9},
        platform={"human_driven": row.human_driven},
        drivers={"pay_per_hour": 1, "working": 1},
        simulation={"frictions": frictions},
    ).replaced(speed)
    return evaluate(city, parameters, strategy)


def _cruising_key(row: FleetPeriod) -> str:
    return "human_cruising_share" if row.human_driven else "cruising_share"


def _identified(rows: Sequence[FleetPeriod]) -> list[str]:
    seen = {figure for row in rows for figure in row.observed}
    is_told = {
        "delay_min": "wait_min" in seen and bool(seen & {"en_route_min", "pickup_mi"}),
        "boarding_min": "boarding_min" in seen,
        "pickup_slowdown": {"en_route_min", "pickup_mi"} <= seen,
        "available_share": bool(seen & {"wait_min", "en_route_min", "pickup_mi"}),
        **{_cruising_key(row): True for row in rows if "idle_mi" in row.observed},
    }
    return [name for name in is_told if is_told[name]]


def _improved(
    old: Frictions, free: list[str], rows: Sequence[FleetPeriod], simulated: Sequence[Figures]
) -> Frictions:
    periods = Counter(row.fleet for row in rows)

    def errors(values: Floats) -> list[float]:
        new, found = dict(old) | labelled(free, values), []
        for row, figures in zip(rows, simulated, strict=True):
            moved = _moved(figures, old, new, _cruising_key(row))
            made, seen = _parts(moved, row), _parts(row.observed, row)
            found += [
                np.log((made[n] + _SMALL) / (seen[n] + _SMALL)) / periods[row.fleet] ** 0.5
                for n in seen
            ]
        return found

    _, low, high = np.array([_SEARCH[name] for name in free], dtype=float).T
    best = least_squares(errors, [getattr(old, name) for name in free], bounds=(low, high))
    return old.replaced(labelled(free, best.x.round(2)))


def _parts(figures: Mapping[str, float], row: FleetPeriod) -> Figures:
    """Split what a row observed into parts that each speak of one friction.

    Otherwise the pace of pickups would be bent to make up for a miss in their length.
    """
    parts = {name: figures[name] for name in row.observed if row.is_fitted(name)}
    if {"wait_min", "en_route_min"} <= parts.keys():
        parts["wait_min"] -= parts["en_route_min"]
    if "en_route_min" in parts and row.observed.get("pickup_mi"):
        parts["en_route_min"] /= parts["pickup_mi"]
    return parts


def _moved(figures: Figures, old: Frictions, new: Mapping[str, float], cruising: str) -> Figures:
    """Estimate the figures under other frictions, from those simulated under the `old`."""
    longer = (old.available_share / new["available_share"]) ** 0.5
    en_route = figures["en_route_min"] * longer * new["pickup_slowdown"] / old.pickup_slowdown
    queued = figures["wait_min"] - figures["en_route_min"] - old.delay_min
    more_cruising = (new[cruising] - getattr(old, cruising)) * figures["most_idle_mi"]
    return {
        "wait_min": new["delay_min"] + max(queued, 0) + en_route,
        "en_route_min": en_route,
        "boarding_min": new["boarding_min"],
        "pickup_mi": figures["pickup_mi"] * longer,
        "idle_mi": max(figures["idle_mi"] + more_cruising, 0),
    }
