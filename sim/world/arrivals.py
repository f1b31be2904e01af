"""Travellers as they appear: when, where, and with what mode, platform and stations in mind."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, compiled
from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, MODES, NO_LEG, RIDE
from sim.world.context import Context, Purpose
from sim.world.records import ARRIVAL, Table
from sim.world.settings import Demand

_BLOCK = 4000
"""Travellers are drawn this many at a time, so that memory does not grow with the run."""
_DECIDED_EVERY_MIN = 2.0
"""Travellers who go by experience catch up with it this often."""
_Waits = Callable[[], Floats]


class Population:
    """Poisson streams by origin, destination and class, at rates that change in steps.

    Each traveller's random numbers are drawn whatever the costs, so runs can be paired.
    """

    def __init__(self, context: Context, demand: Demand, *, index: int = 0) -> None:
        self._context, self._costs, self._demand = context, context.costs, demand
        self._random = {purpose: context.random(purpose, index) for purpose in Purpose}

    def blocks(
        self, start_min: float, end_min: float, scale: float, expected_waits: _Waits | None = None
    ) -> Iterator[Table]:
        """Yield everyone who appears between two times. The warm-up ends at minute zero.

        They choose on `expected_waits` as the block is asked for, or else on the advertised ones.
        """
        count, random = 0, self._random[Purpose.ARRIVALS]
        for now, until in pairwise(self._changes(start_min, end_min)):
            trips = self._costs.potential_trips * self._factors((now + until) / 120)[:, None]
            cumulative, latest = np.cumsum(scale * trips), now
            while latest < until and (per_minute := cumulative[-1] / 60) > 0:
                times = latest + np.cumsum(random.exponential(1 / per_minute, _BLOCK))
                times, latest = times[times < until], times[-1]
                picks = random.random(len(times)) * cumulative[-1]
                cells = np.searchsorted(cumulative, picks, side="right")
                who = np.array(np.unravel_index(cells, trips.shape))
                yield from self._decide(count, times, who, expected_waits)
                count += len(times)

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
        self, first: int, times: Floats, who: Ints, expected_waits: _Waits | None
    ) -> Iterator[Table]:
        """Let travellers choose. `who` holds their classes, origins and destinations."""
        inputs, space, costs = self._context.inputs, self._context.space, self._costs
        travellers, platforms, count = (
            inputs.parameters.travellers,
            len(inputs.platforms),
            len(times),
        )
        choices, apps = self._random[Purpose.CHOICES], self._random[Purpose.PLATFORMS]
        taste, uniform = choices.gumbel(size=(len(MODES), count)), choices.random(count)
        loyalty = apps.gumbel(size=(platforms, count))
        companion = platforms * (apps.random(count) * travellers.party_size >= 1)
        ends, own = self._random[Purpose.TRIP_ENDS], self._random[Purpose.OWN_WAYS]
        no_car = 1 * (own.random(count) < costs.no_car_share[*who])
        ways = costs.own_ways.cost[:, no_car, *who]

        block = np.empty(count, ARRIVAL)
        block["traveller"], block["start_min"] = first + np.arange(count), times
        block["traveller_class"], block["origin"], block["destination"] = who
        block["start"] = space.places(inputs.layout.pickups.draw(who[1], ends))
        block["end"] = space.places(inputs.layout.dropoffs.draw(who[2], ends))
        block["own_way"] = (own.gumbel(size=ways.shape) - travellers.mode_scale * ways).argmax(0)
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
            catchments = _pick_catchments(
                np.vstack((platform, FIRST_LEG[mode], LAST_LEG[mode], who[:, a:b])),
                uniform[a:b],
                (costs.access, costs.transit, costs.onward),
                (costs.own_station, *costs.catchments_by_zone),
                travellers.station_scale,
            )
            part = block[a:b]
            part["mode"], part["carrier"] = mode, platform + companion[a:b]
            part["first_catchment"], part["last_catchment"] = catchments
            part["boards_at"], part["alights_at"] = costs.stations_used(who[0, a:b], *catchments)
            yield part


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
    costs: tuple[Floats, Floats, Floats],
    catchments: tuple[Ints, Ints, Ints],
    scale: float,
) -> Ints:
    """Draw each transit rider's catchments by logit, (2, traveller): the first, then the last."""
    (access, transit, onward), (station, by_zone, zone_start) = costs, catchments
    picked, cost = np.full((2, len(uniform)), -1), np.empty(len(by_zone))
    for n in range(len(uniform)):
        platform, first_leg, last_leg, k, i, j = travellers[:, n]
        if last_leg == NO_LEG:
            continue
        for at in range(zone_start[i], zone_start[i + 1]):
            s = by_zone[at]
            cost[at] = access[platform, first_leg, k, s] + onward[platform, last_leg, k, j, s]
        at, left = _draw(cost, zone_start[i], zone_start[i + 1], scale, uniform[n])
        picked[0, n] = s = by_zone[at]
        for at in range(zone_start[j], zone_start[j + 1]):
            t = by_zone[at]
            cost[at] = transit[k, station[s], station[t]] + access[platform, last_leg, k, t]
        picked[1, n] = by_zone[_draw(cost, zone_start[j], zone_start[j + 1], scale, left)[0]]
    return picked


@compiled
def _draw(cost: Floats, start: int, stop: int, scale: float, uniform: float) -> tuple[int, float]:
    """Pick from a stretch of `cost`, which is overwritten. What is left of `uniform` is uniform."""
    least, total = cost[start:stop].min(), 0.0
    for at in range(start, stop):
        cost[at] = np.exp(scale * (least - cost[at]))
        total += cost[at]
    at, left = start, uniform * total
    while cost[at] <= left and at < stop - 1:
        at, left = at + 1, left - cost[at]
    return at, left / cost[at]
