"""Travellers as they appear: when, where, and with what mode and stations in mind."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled
from equilibrium.model.modes import FIRST_LEG, LAST_LEG, NO_LEG
from sim.world.inputs import Inputs
from sim.world.layout import Layout
from sim.world.settings import Demand
from sim.world.space import Places, Space
from sim.world.streams import Purpose, Streams

_BLOCK = 4000
"""Travellers are drawn this many at a time, so that memory does not grow with the run."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A block of travellers in order of arrival. Stations are −1 for those not using transit."""

    number: Ints
    start_min: Floats
    traveller_class: Ints
    origin: Ints
    destination: Ints
    mode: Ints
    boards_at: Ints
    alights_at: Ints
    start: Places
    end: Places


class Population:
    """Poisson streams by origin, destination and class, at rates that change in steps."""

    def __init__(
        self, inputs: Inputs, layout: Layout, space: Space, demand: Demand, streams: Streams
    ) -> None:
        self._inputs, self._layout, self._space, self._demand = inputs, layout, space, demand
        self._arrivals = streams.of(Purpose.ARRIVALS)
        self._choices = streams.of(Purpose.CHOICES)
        self._ends = streams.of(Purpose.TRIP_ENDS)
        zone = np.array([station.zone for station in inputs.city.stations], dtype=np.int64)
        self._by_zone = np.argsort(zone, kind="stable")
        zones = np.arange(len(inputs.city.zones) + 1)
        self._zone_start = np.searchsorted(zone[self._by_zone], zones)

    def blocks(self, start_min: float, end_min: float, *, scale: float) -> Iterator[Arrivals]:
        """Yield everyone who appears between two times. The warm-up ends at minute zero."""
        count = 0
        for now, until in pairwise(self._changes(start_min, end_min)):
            trips = self._inputs.potential_trips * self._factors((now + until) / 120)[:, None]
            cumulative = np.cumsum(scale * trips)
            for times in self._times(now, until, cumulative[-1] / 60):
                picks = self._arrivals.random(len(times)) * cumulative[-1]
                cells = np.searchsorted(cumulative, picks, side="right")
                yield self._decide(count, times, *np.unravel_index(cells, trips.shape))
                count += len(times)

    def _times(self, now: float, until: float, per_minute: float) -> Iterator[Floats]:
        while now < until and per_minute > 0:
            times = now + np.cumsum(self._arrivals.exponential(1 / per_minute, _BLOCK))
            yield times[times < until]
            now = times[-1]

    def _changes(self, start_min: float, end_min: float) -> list[float]:
        """List the ends, and the minutes between them at which demand changes."""
        demand = self._demand
        hours = [hour for s in demand.shocks for hour in (s.start_hour, s.start_hour + s.hours)]
        if len(demand.by_hour) > 1:
            hours += range(1, int(end_min / 60) + 1)
        return sorted({start_min, end_min, *(60 * hour for hour in hours if 60 * hour < end_min)})

    def _factors(self, hour: float) -> Floats:
        """Give the factor on demand from each zone."""
        zones, by_hour = self._inputs.city.zones, self._demand.by_hour
        factors = np.full(len(zones), by_hour[max(int(hour), 0) % len(by_hour)])
        for shock in self._demand.shocks:
            if shock.start_hour <= hour < shock.start_hour + shock.hours:
                factors[np.isin(zones, shock.zones or zones)] *= shock.factor
        return factors

    def _decide(
        self, first_number: int, times: Floats, k: Ints, origin: Ints, destination: Ints
    ) -> Arrivals:
        inputs, travellers = self._inputs, self._inputs.parameters.travellers
        cost = inputs.mode_cost[:, k, origin, destination]
        taste = self._choices.gumbel(size=cost.shape) / travellers.mode_scale
        mode = np.argmin(cost - taste, axis=0)
        boards_at, alights_at = _pick_stations(
            np.stack((FIRST_LEG[mode], LAST_LEG[mode], k, origin, destination)),
            self._choices.random(len(mode)),
            inputs.transit_cost,
            inputs.access_cost,
            self._by_zone,
            self._zone_start,
            travellers.station_scale,
        )
        start = self._space.places(self._layout.pickups.draw(origin, self._ends))
        end = self._space.places(self._layout.dropoffs.draw(destination, self._ends))
        number = first_number + np.arange(len(mode))
        return Arrivals(
            number, times, k, origin, destination, mode, boards_at, alights_at, start, end
        )


@compiled
def _pick_stations(
    travellers: Ints,
    uniform: Floats,
    transit_cost: Floats,
    access_cost: Floats,
    by_zone: Ints,
    zone_start: Ints,
    scale: float,
) -> Ints:
    """Draw each transit rider's pair of stations by logit, (2, traveller)."""
    picked = np.full((2, len(uniform)), -1)
    weight = np.empty(np.diff(zone_start).max() ** 2)
    for n in range(len(uniform)):
        first_leg, last_leg, k, i, j = travellers[:, n]
        if last_leg == NO_LEG:
            continue
        first, last = access_cost[first_leg, k], access_cost[last_leg, k]
        width = zone_start[j + 1] - zone_start[j]
        pairs = (zone_start[i + 1] - zone_start[i]) * width
        least, total = np.inf, 0.0
        for pair in range(pairs):
            s, t = by_zone[zone_start[i] + pair // width], by_zone[zone_start[j] + pair % width]
            weight[pair] = first[s] + transit_cost[k, s, t] + last[t]
            least = min(least, weight[pair])
        for pair in range(pairs):
            total += np.exp(scale * (least - weight[pair]))
            weight[pair] = total
        pair = 0
        while weight[pair] <= uniform[n] * total and pair < pairs - 1:
            pair += 1
        picked[0, n] = by_zone[zone_start[i] + pair // width]
        picked[1, n] = by_zone[zone_start[j] + pair % width]
    return picked
