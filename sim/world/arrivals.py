"""Travellers as they appear: when, where, and with what mode, platform and stations in mind."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, MODES, NO_LEG, RIDE
from sim.world.context import Context
from sim.world.records import Arrivals
from sim.world.streams import Purpose

_BLOCK = 4000
"""Travellers are drawn this many at a time, so that memory does not grow with the run."""
_DECIDED_EVERY_MIN = 2.0
"""Travellers who go by experience catch up with it this often."""


class Population:
    """Poisson streams by origin, destination and class, at rates that change in steps.

    Each traveller's random numbers are drawn whatever the costs, so runs can be paired.
    """

    def __init__(self, context: Context, *, index: int = 0) -> None:
        self._context, self._costs, self._demand = context, context.costs, context.settings.demand
        self._arrivals, self._choices, self._ends, self._platforms = (
            context.streams.of(purpose, index)
            for purpose in (Purpose.ARRIVALS, Purpose.CHOICES, Purpose.TRIP_ENDS, Purpose.PLATFORMS)
        )
        self._own_ways = context.streams.of(Purpose.OWN_WAYS, index)
        self._by_zone = np.argsort(self._costs.zone, kind="stable")
        zones = np.arange(len(context.inputs.city.zones) + 1)
        self._zone_start = np.searchsorted(self._costs.zone[self._by_zone], zones)

    def blocks(
        self,
        start_min: float,
        end_min: float,
        *,
        scale: float,
        expected_waits: Callable[[], Floats] | None = None,
    ) -> Iterator[Arrivals]:
        """Yield everyone who appears between two times. The warm-up ends at minute zero.

        They choose on `expected_waits` as the block is asked for, or else on the advertised ones.
        """
        count = 0
        for now, until in pairwise(self._changes(start_min, end_min)):
            trips = self._costs.potential_trips * self._factors((now + until) / 120)[:, None]
            cumulative = np.cumsum(scale * trips)
            for times in self._times(now, until, cumulative[-1] / 60):
                picks = self._arrivals.random(len(times)) * cumulative[-1]
                cells = np.searchsorted(cumulative, picks, side="right")
                who = np.array(np.unravel_index(cells, trips.shape))
                yield from self._decide(count, times, who, expected_waits)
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
        city, by_hour = self._context.inputs.city, self._demand.by_hour
        factors = np.full(len(city.zones), by_hour[max(int(hour), 0) % len(by_hour)])
        for shock in self._demand.shocks:
            if shock.start_hour <= hour < shock.start_hour + shock.hours:
                factors *= city.by_zone(dict.fromkeys(shock.zones or city.zones, shock.factor), 1)
        return factors

    def _decide(
        self, first: int, times: Floats, who: Ints, expected_waits: Callable[[], Floats] | None
    ) -> Iterator[Arrivals]:
        """Let travellers choose. `who` holds their classes, origins and destinations."""
        context, costs, count = self._context, self._costs, len(times)
        travellers, (k, origin, destination) = context.inputs.parameters.travellers, who
        taste, uniform = self._choices.gumbel(size=(len(MODES), count)), self._choices.random(count)
        platforms = len(context.inputs.platforms)
        loyalty = self._platforms.gumbel(size=(platforms, count))
        companion = platforms * (self._platforms.random(count) * travellers.party_size >= 1)
        start = context.space.places(context.layout.pickups.draw(origin, self._ends))
        end = context.space.places(context.layout.dropoffs.draw(destination, self._ends))
        no_car = 1 * (self._own_ways.random(count) < costs.no_car_share[k, origin, destination])
        ways = costs.own_ways.cost[:, no_car, k, origin, destination]
        way = (self._own_ways.gumbel(size=ways.shape) - travellers.mode_scale * ways).argmax(axis=0)
        period = times // _DECIDED_EVERY_MIN if expected_waits else np.zeros(count)
        for a, b in pairwise([*np.unique(period, return_index=True)[1].tolist(), count]):
            wait_min = expected_waits() if expected_waits else costs.advertised_wait_min
            mode, platform = _pick_modes(
                np.vstack((who[:, a:b], no_car[a:b])),
                (taste[:, a:b].copy(), loyalty[:, a:b].copy()),
                (costs.before_waits, costs.by_car_use),
                (costs.weight["wait"], wait_min),
                costs.scales,
                costs.is_apart,
            )
            first_catchment, last_catchment = _pick_catchments(
                np.vstack((platform, FIRST_LEG[mode], LAST_LEG[mode], who[:, a:b])),
                uniform[a:b],
                costs.transit,
                costs.access,
                costs.own_station,
                self._by_zone,
                self._zone_start,
                travellers.station_scale,
            )
            yield Arrivals(
                first + np.arange(a, b), times[a:b], k[a:b], origin[a:b], destination[a:b],
                mode, first_catchment, last_catchment, start[a:b], end[a:b],
                platform + companion[a:b],
                *costs.stations_used(k[a:b], first_catchment, last_catchment),
                no_car[a:b], way[a:b],
            )  # fmt: skip


@compiled
def _pick_modes(
    who: Ints,
    tastes: tuple[Floats, Floats],
    costs: tuple[Floats, Floats],
    waits: tuple[Floats, Floats],
    scales: tuple[float, float, float],
    is_apart: Bools,
) -> Ints:
    """Give each traveller's mode and platform, (2, traveller), from their Gumbel `tastes`.

    The best of several Gumbel utilities is their logsum plus a Gumbel that says nothing of which
    was best. So that remainder serves as the taste for their nest, at the level above.
    """
    (of_ride, of_mode, of_platform), (taste, loyalty), (weight, wait_min) = scales, tastes, waits
    before_waits, by_car_use = costs
    picked = np.zeros((2, who.shape[1]), dtype=np.int64)
    cost, utility = np.empty((len(loyalty), len(taste))), np.empty(len(taste))
    for n in range(who.shape[1]):
        k, i, j, no_car = who[:, n]
        best, most = AV, -np.inf
        for mode in range(len(taste)):
            first, last = FIRST_LEG[mode] == RIDE, LAST_LEG[mode] == RIDE
            for p in range(len(cost) if first or last else 1):
                minutes = (wait_min[p, i] if first else 0.0) + (wait_min[p, j] if last else 0.0)
                cost[p, mode] = before_waits[p, mode, k, i, j] + weight[k] * minutes
                own = -of_platform * cost[p, mode]
                utility[mode] = np.logaddexp(utility[mode], own) if p else own
            utility[mode] = utility[mode] / of_platform - by_car_use[no_car, mode, k, i, j]
            if not is_apart[mode] and of_mode * utility[mode] + taste[mode, n] > most:
                best, most = mode, of_mode * utility[mode] + taste[mode, n]
        if of_ride != of_mode:
            rest = -np.inf
            for mode in range(len(taste)):
                rest = rest if is_apart[mode] else np.logaddexp(rest, of_mode * utility[mode])
            most += (of_ride / of_mode - 1) * rest
        for mode in range(len(taste)):
            if is_apart[mode] and of_ride * utility[mode] + taste[mode, n] > most:
                best, most = mode, of_ride * utility[mode] + taste[mode, n]
        picked[0, n] = mode = best
        if len(cost) > 1 and (FIRST_LEG[mode] == RIDE or LAST_LEG[mode] == RIDE):
            picked[1, n] = np.argmax(loyalty[:, n] - of_platform * cost[:, mode])
    return picked


@compiled
def _pick_catchments(
    travellers: Ints,
    uniform: Floats,
    transit_cost: Floats,
    access_cost: Floats,
    station: Ints,
    by_zone: Ints,
    zone_start: Ints,
    scale: float,
) -> Ints:
    """Draw each transit rider's pair of catchments by logit, (2, traveller)."""
    picked = np.full((2, len(uniform)), -1)
    weight = np.empty(np.diff(zone_start).max() ** 2)
    for n in range(len(uniform)):
        platform, first_leg, last_leg, k, i, j = travellers[:, n]
        if last_leg == NO_LEG:
            continue
        first, last = access_cost[platform, first_leg, k], access_cost[platform, last_leg, k]
        width = zone_start[j + 1] - zone_start[j]
        pairs = (zone_start[i + 1] - zone_start[i]) * width
        least, total = np.inf, 0.0
        for pair in range(pairs):
            s, t = by_zone[zone_start[i] + pair // width], by_zone[zone_start[j] + pair % width]
            weight[pair] = first[s] + transit_cost[k, station[s], station[t]] + last[t]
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
