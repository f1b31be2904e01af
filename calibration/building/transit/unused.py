"""Routes that run often, and that the city as built gives nobody a reason to board."""

import numpy as np

from equilibrium.model.access import Access
from equilibrium.model.city import City
from equilibrium.model.hyperpaths import Routing
from equilibrium.model.loading import load
from equilibrium.model.network import Network

OFTEN_PER_HOUR = 6
"""Departures in both directions together."""
_RIDE_PER_WAIT = 0.5  # the usual worth of a minute on board, in minutes of waiting
_NEXT_TO_NOBODY = 0.01  # of the riders of the network's mean departure


def unused_routes(city: City) -> list[str]:
    """Send every trip by transit on its best strategy, and name the frequent routes left empty.

    Within a wide station a slow bus seems to stop wherever the train does, and so loses to it.
    """
    if not city.timetable:
        return []
    access, network = Access.of(city), Network.of(city)
    share = np.zeros((len(city.zones), len(city.stations)))
    share[access.zone, access.station] = access.share
    frequency = np.array([city.timetable[group] for group in city.groups])
    routing = Routing(network, frequency, np.zeros(1), np.array([_RIDE_PER_WAIT]))
    by_call = load(routing, (share.T @ city.trips_per_hour @ share)[None, None]).boardings[0]
    riders = np.bincount(network.line, by_call)
    runs = np.array([sum(p.departures_per_hour or 0 for p in line.patterns) for line in city.lines])
    empty = riders / runs < _NEXT_TO_NOBODY * riders.sum() / runs.sum()
    return [city.lines[n].name for n in np.flatnonzero(empty & (runs >= OFTEN_PER_HOUR))]
