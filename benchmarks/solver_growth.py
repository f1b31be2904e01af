"""How the solver's time and memory grow, on copies of San Francisco joined in a row."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np

from benchmarks.cases import san_francisco
from equilibrium import City, solve
from equilibrium.model.city import Geography, Line, Pattern

MILES_APART = 4.0


def in_a_row(city: City, copies: int) -> City:
    """Give trips between all copies, and a trunk line through their busiest stations."""
    random = np.random.default_rng(0)
    zones, stations = len(city.zones), len(city.stations)
    apart = np.abs(np.subtract.outer(range(copies), range(copies)))
    mix = 0.15**apart / (0.15**apart).sum(axis=1, keepdims=True)
    uneven = random.lognormal(0, 0.2, (copies * zones, 1))
    lines = [_shifted(line, copy, copy * stations) for copy in range(copies) for line in city.lines]
    if copies > 1:
        hub = np.bincount([s for line in city.lines for s in line.patterns[0].stations]).argmax()
        stops = tuple(range(hub, copies * stations, stations))
        miles = (0.0, *[MILES_APART] * (copies - 1))
        patterns = (Pattern("out", stops, miles), Pattern("back", stops[::-1], miles))
        lines.append(Line("trunk", city.groups[0], 25 * sum(miles), patterns))
    return replace(
        city,
        zones=tuple(f"{zone}/{copy}" for copy in range(copies) for zone in city.zones),
        area_sq_mi=np.tile(city.area_sq_mi, copies),
        underserved=np.tile(city.underserved, copies),
        trips_per_hour=uneven * np.kron(mix, city.trips_per_hour),
        distance_mi=np.tile(city.distance_mi, (copies, copies))
        + np.kron(MILES_APART * apart, np.ones((zones, zones))),
        class_share=np.tile(city.class_share, (copies, 1)),
        stations=tuple(
            replace(station, name=f"{station.name}/{copy}", zone=station.zone + copy * zones)
            for copy in range(copies)
            for station in city.stations
        ),
        lines=tuple(lines),
        geography=Geography(),
    )


def _shifted(line: Line, copy: int, by: int) -> Line:
    patterns = (replace(p, stations=tuple(s + by for s in p.stations)) for p in line.patterns)
    return replace(line, name=f"{line.name}/{copy}", patterns=tuple(patterns))


def measure(copies: int) -> str:
    solve(*san_francisco())  # compiles
    city, parameters = san_francisco({"transit.budget_per_hour": 10_000 * copies})
    city, start = in_a_row(city, copies), time.process_time()
    solver = solve(city, parameters).require_convergence().solver
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return (
        f"{len(city.zones):4} zones {len(city.stations):4} stations: "
        f"{seconds:6.1f} CPU s, {megabytes:4.0f} MB at most, {solver.rounds} rounds"
    )


def main() -> None:
    for copies in (1, 2, 5, 10):
        # A fresh process each, so that its peak memory is its own.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            print(pool.submit(measure, copies).result(), flush=True)


if __name__ == "__main__":
    main()
