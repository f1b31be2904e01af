"""All-pairs hyperpaths on San Francisco against AequilibraE. Needs the `benchmark` extra."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from aequilibrae.paths.public_transport import HyperpathGenerating

from benchmarks.cases import san_francisco
from equilibrium.arrays import Floats
from equilibrium.model.hyperpaths import Routing, find_hyperpaths
from equilibrium.model.network import Network

FREQUENCY_PER_HOUR = np.array([18.0, 12.0])
MILE_COST = 4.0


def edges_of(network: Network, *, per_link: bool) -> pd.DataFrame:
    """Give the same graph as a list of edges. The vertices on board follow the stations."""
    edges = []
    for call in np.flatnonzero(~network.is_last):
        here, there = network.station[call : call + 2]
        ride = MILE_COST * network.miles_to_next[call]
        rate = FREQUENCY_PER_HOUR[network.group[call]] / 60
        aboard = network.station_count + call
        if per_link:
            edges.append((here, there, ride, rate))
        else:
            edges += [(here, aboard, 0.0, rate), (aboard, aboard + 1, ride, np.inf)]
            edges.append((aboard + 1, there, 0.0, np.inf))
    return pd.DataFrame(edges, columns=["tail", "head", "trav_time", "freq"])


def their_solver(network: Network, *, per_link: bool, skims: bool) -> HyperpathGenerating:
    edges, stations = edges_of(network, per_link=per_link), np.arange(network.station_count)
    return HyperpathGenerating(
        edges,
        skim_cols=["trav_time"] if skims else None,
        o_vert_ids=stations,
        d_vert_ids=stations,
        nodes_to_indices=np.arange(edges[["tail", "head"]].to_numpy().max() + 1),
    )


def least_cpu_ms(work: Callable[[], object]) -> float:
    times = []
    for _ in range(10):
        start = time.process_time()
        for _ in range(20):
            work()
        times.append(time.process_time() - start)
    return 1000 * min(times) / 20


def compare(network: Network, *, per_link: bool) -> None:
    stations = np.arange(network.station_count)
    demand = np.roll(stations, 1), stations, np.ones(len(stations))  # one rider to each station

    def ours() -> Floats:
        paths = find_hyperpaths(
            Routing(network, FREQUENCY_PER_HOUR, {"miles": np.array([MILE_COST])}, per_link)
        )
        return paths.wait_min[0] + MILE_COST * paths.miles[0]

    skimming = their_solver(network, per_link=per_link, skims=True)
    bare = their_solver(network, per_link=per_link, skims=False)
    skimming.assign(*demand, threads=1)
    # AequilibraE gives 0 where there is no trip.
    cost = np.nan_to_num(ours(), posinf=0.0)
    difference = np.abs(skimming.skim_matrix.matrices[:, :, 0] - cost).max()
    own = least_cpu_ms(ours)
    print(f"{'per_link' if per_link else 'per_boarding'}: costs differ by {difference:.1e} min")
    print(f"  Fairfleet, waits and miles  {own:6.2f} ms")
    for label, solver in {"with costs": skimming, "no skims": bare}.items():
        theirs = least_cpu_ms(lambda solver=solver: solver.assign(*demand, threads=1))
        print(f"  AequilibraE, {label:14} {theirs:6.2f} ms, {theirs / own:.1f} times as long")


def main() -> None:
    network = Network.of(san_francisco()[0])
    print(f"{network.station_count} stations, {len(network.station)} calls, one class, one thread")
    for per_link in (False, True):
        compare(network, per_link=per_link)


if __name__ == "__main__":
    main()
