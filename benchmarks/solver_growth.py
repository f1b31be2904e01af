"""How the solver's time and memory grow with platforms, and with copies of a city in a row.

python -m benchmarks.solver_growth
"""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from benchmarks.cases import san_francisco
from equilibrium import City, Parameters, solve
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


def case(copies: int, platforms: int) -> tuple[City, Parameters]:
    """Give rivals that differ a little, under the spatial law, with the agency held."""
    city, usual = san_francisco()
    return in_a_row(city, copies), Parameters(
        travellers=usual.travellers.replaced({"platform_scale": 0.2}),
        rivals={f"rival {n}": {"vehicle_cost_per_hour": 20 + n / 2} for n in range(1, platforms)},
        transit={"fixed": True, "frequency_per_hour": dict.fromkeys(city.groups, 10)},
    )


def measure(copies: int, platforms: int) -> tuple[float, float]:
    """Give the least CPU seconds of five first solves, and the most megabytes that one holds."""
    (city, parameters), seconds = case(copies, platforms), np.inf
    for attempt in range(5):
        start = time.process_time()
        solver = solve(replace(city, name=f"{platforms}/{attempt}"), parameters).solver
        seconds = min(seconds, time.process_time() - start)
    assert solver
    assert solver.converged
    assert not solver.not_running
    tracemalloc.start()
    solve(replace(city, name="Not remembered"), parameters)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    solve(*case(1, 2))  # loads the compiled code
    seconds, megabytes = measure(1, 2)
    print(f"18 zones, 2 platforms: {seconds:.2f} CPU s, {megabytes:.0f} MB")
    for copies, platforms in ((1, 4), (1, 8), (1, 16), (2, 2), (4, 2), (8, 2)):
        took, held = measure(copies, platforms)
        print(
            f"{copies}× the zones, {platforms // 2}× the platforms: "
            f"{took / seconds:.1f}× the time, {held / megabytes:.1f}× the memory",
            flush=True,
        )


if __name__ == "__main__":
    main()
