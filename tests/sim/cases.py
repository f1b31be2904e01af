"""Small cities and runs that the simulator's tests share."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from equilibrium import City, Parameters, Strategy, evaluate
from equilibrium.model.city import Line, Pattern, Station
from sim.scenario.loading import load_scenario
from sim.studies.simulating import Simulator
from sim.studies.solving import solving
from sim.tasks.workers import Workers
from sim.validation.design import Design
from sim.world.run import Run, simulate
from sim.world.settings import Simulation

REFERENCE = Path(__file__).parents[1] / "reference"
QUICK = {
    "travellers.demand_scale": 0.3,
    "simulation": {
        "worlds": ["model", "nearest"],
        "hours": 0.5,
        "warmup_hours": 0.5,
        "replications": 2,
        "transit_hours": 0,
        "experiment": {"supply": [0.6, 1.5], "hours": 0.3, "warmup_hours": 0.3},
    },
}
"""Changes that make a whole study take about a second."""
NO_DEFAULT_TESTS = dict.fromkeys(("cheap robotaxis", "dear robotaxis", "traffic"))
"""As `alternatives`, they leave only the cases as written to be solved."""


def five_zones(name="fixed_subsidy", **sections):
    changes = sections.pop("changes", {})
    return load_scenario(REFERENCE / f"{name}.yaml").changed(changes | sections)


def solution_of(study):
    return solving(study)().solution


def play(solution, world, *, replication=0, run=None, **settings):
    return simulate(solution, Simulation(**settings), Run(world, replication, **(run or {})))


def findings_of(study):
    design = Design(solution_of(study), study.scenario.simulation)
    return design.findings(Simulator(Workers(jobs=1)).measure([design])[0])


def city_wide(checks, world):
    return {each.check: each for each in checks if (each.world, each.scope) == (world, "city")}


def captive_city(trips, *, area=1.0, miles=1.0, law="cobb_douglas", **more):
    """Make a city of one class, whose travellers would do anything rather than go by themselves."""
    trips = np.array(trips, dtype=float)
    count = len(trips)
    city = City(
        name="test",
        zones=tuple("ABCDEFGH"[:count]),
        area_sq_mi=np.full(count, area),
        underserved=np.zeros(count, dtype=bool),
        trips_per_hour=trips,
        distance_mi=np.full((count, count), miles),
        classes=("low",),
        class_share=np.ones((count, 1)),
        **more,
    )
    platform = {"speed_mph": 20, "matching": {"law": law}}
    return city, Parameters(travellers={"outside_cost_per_mile": 1e4}, platform=platform)


def robotaxis_only(trips, idle, **shape):
    city, parameters = captive_city(trips, **shape)
    fares = dict.fromkeys(city.zones, 1.0)
    idle = dict(zip(city.zones, idle, strict=True))
    return evaluate(
        city, parameters, Strategy(base_fare=1, fare_per_mile=fares, idle_vehicles=idle)
    )


def transit_only(routes, frequencies, *, trips_per_hour=20.0):
    """Send everyone from zone A's station to zone B's; stations 2 and up stand in zone C."""
    count = max(map(max, routes)) + 1
    stations = tuple(Station(f"s{n}", min(n, 2), 0.1) for n in range(count))
    lines = tuple(
        Line(f"L{n}", f"g{n}", 1.0, (Pattern("out", route, (0.0, *[1.0] * (len(route) - 1))),))
        for n, route in enumerate(routes)
    )
    trips = [[0, trips_per_hour, 0], [0, 0, 0], [0, 0, 0]]
    city, parameters = captive_city(trips, stations=stations, lines=lines)
    nothing = dict.fromkeys(city.zones, 0.0)
    strategy = Strategy(
        base_fare=0,
        fare_per_mile=nothing,
        idle_vehicles=nothing,
        frequency_per_hour=dict(zip(city.groups, frequencies, strict=True)),
    )
    return evaluate(city, parameters, strategy)


def mean_av_wait(run):
    return run.totals.wait_min.sum() / run.totals.rides.sum()


def with_waits_times(run, factors):
    """Scale a run's robotaxi waits, batch by batch."""
    waited = run.batch_totals.wait_min * np.asarray(factors)[:, None]
    return replace(run, platform_totals=(replace(run.batch_totals, wait_min=waited),))
