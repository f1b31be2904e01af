"""Small made-up cities and the reference cases, for the tests of the analytic model."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import yaml

from calibration import load_city
from calibration.files.keys import plain
from equilibrium import Parameters, Strategy, solve
from equilibrium.model.city import Catchment, City, Geography, Line, Pattern, Station
from equilibrium.model.market import FleetPlan, Profile, TransitPlan
from sim.scenario.overrides import with_changes

REFERENCE = Path(__file__).parent.parent / "reference"
PAPER = Parameters(
    travellers={"outside_underserved_factor": 1.5},
    platform={"matching": {"law": "cobb_douglas"}},
    policy={"subsidy_above_fare": True},
    welfare={"external_cost_per_mile": 0},
)


def changed(parameters, changes):
    data, problems = with_changes(plain(parameters), changes)
    assert not problems
    return Parameters.model_validate(data)


def reference_case(name="equilibrium", changes=None):
    """Give the five-zone city, a case's parameters, and its strategy if it has one."""
    data = yaml.safe_load((REFERENCE / f"{name}.yaml").read_text())
    city, strategy = _city(data.pop("city")), data.pop("strategy", None)
    data["policy"] = {"subsidy_above_fare": True} | data.get("policy", {})
    data["welfare"] = {"external_cost_per_mile": 0} | data.get("welfare", {})
    parameters = changed(Parameters.model_validate(data), changes or {})
    return city, parameters, strategy and Strategy.model_validate(strategy)


def five_zones(changes=None):
    return reference_case("equilibrium", changes)[:2]


@cache
def solved(name="equilibrium"):
    return solve(*reference_case(name)[:2])


@cache
def _city(name):
    return load_city(REFERENCE / name)


def random_city(seed, *, zones=3, stations=6, lines=3, groups=2, classes=("low", "medium", "high")):
    """Make a city whose lines may loop, run one way, or leave stations unconnected."""
    random = np.random.default_rng(seed)
    distance = random.uniform(1, 4, (zones, zones))
    return City(
        name="Made up",
        zones=tuple(f"z{z}" for z in range(zones)),
        area_sq_mi=random.uniform(1, 3, zones),
        underserved=np.arange(zones) % 2 == 0,
        trips_per_hour=random.uniform(100, 1500, (zones, zones)),
        distance_mi=(distance + distance.T) / 2,
        classes=tuple(classes),
        class_share=random.dirichlet(np.full(len(classes), 3.0), zones),
        stations=tuple(
            Station(f"s{s}", int(random.integers(zones)), random.uniform(0.1, 0.8))
            for s in range(stations)
        ),
        lines=tuple(_random_line(random, n, f"g{n % groups}", stations) for n in range(lines)),
    )


def _random_line(random, number, group, stations):
    calls = random.permutation(stations)[: random.integers(2, stations + 1)].tolist()
    kind = random.choice(["both ways", "both ways", "one way", "loop", "lasso"])
    calls += {"loop": calls[:1], "lasso": calls[len(calls) // 2 - 1 :][:1]}.get(kind, [])
    miles = random.uniform(0.2, 2, len(calls) - 1).tolist()
    patterns = [Pattern("out", tuple(calls), (0.0, *miles))]
    if kind == "both ways":
        patterns.append(Pattern("back", tuple(calls[::-1]), (0.0, *miles[::-1])))
    return Line(f"l{number}", group, random.uniform(50, 200), tuple(patterns))


def with_real_service(city, seed):
    """Add link minutes, timetables, boarding rules, catchments and the stations' positions."""
    random, stations = np.random.default_rng(seed), len(city.stations)

    def timed(pattern):
        miles = np.array(pattern.miles_from_previous)
        minutes = (miles * random.uniform(1.5, 8, len(miles))).tolist()
        minutes[-1] = None if random.random() < 0.3 else minutes[-1]
        boards, alights = (random.random((2, len(miles))) > 0.15).tolist()
        return replace(
            pattern,
            minutes_from_previous=tuple(minutes),
            boards=tuple(boards),
            alights=tuple(alights),
            departures_per_hour=random.uniform(3, 14),
        )

    catchments = [
        Catchment(zone, station, share, random.uniform(0.1, 0.4))
        for zone in range(len(city.zones))
        for station, share in zip(
            random.permutation(stations)[:3].tolist(), random.dirichlet([4, 4, 4, 1]), strict=False
        )
    ]
    return replace(
        city,
        lines=tuple(replace(x, patterns=tuple(map(timed, x.patterns))) for x in city.lines),
        catchments=tuple(catchments),
        geography=Geography(station_xy=random.uniform(0, 0.4 * stations**0.5, (stations, 2))),
    )


def random_profile(city, seed, *, abandoned=(), tax=0.0):
    random, zones = np.random.default_rng(seed), len(city.zones)
    idle = random.uniform(5, 100, zones)
    idle[list(abandoned)] = 0
    fleet = FleetPlan(random.uniform(2, 12), random.uniform(0.5, 5, zones), idle)
    transit = TransitPlan(random.uniform(0, 2), random.uniform(2, 30, len(city.groups)))
    return Profile((fleet,), transit, tax)
