"""A first state that is near the steady one, so that little of a run is lost to its warm-up."""

import numpy as np

from equilibrium.arrays import Floats, Ints, compiled, ratio
from equilibrium.model.layout import Scatter
from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, RIDE
from equilibrium.model.space import Places, nearest_on_grid
from sim.world.arrivals import Population
from sim.world.context import Context, Purpose
from sim.world.settings import Demand

NEAREST_OF_RANDOM = 0.627
"""The mean grid distance to the nearest of scattered vehicles, times the root of their density."""
_RIDES_A_VEHICLE = 100
"""Stranding takes about this many rides for each idle vehicle to settle."""
_MOST_COMPARISONS = 1e8
_MOST_SAMPLED = 30_000


def busy_vehicles(context: Context, idle: Floats) -> float:
    """Estimate from geometry how many vehicles are at work when these (zone,) are idle."""
    inputs, frictions, dispatch = context.inputs, context.frictions, context.settings.dispatch
    area = ratio(inputs.city.area_sq_mi, frictions.available_share * idle)
    pace = frictions.pickup_slowdown * context.min_per_mile
    minutes = pace * NEAREST_OF_RANDOM * np.sqrt(np.minimum(area, inputs.city.area_sq_mi.sum()))
    minutes += frictions.boarding_min + dispatch.boarding_min + dispatch.delay_min
    planned = context.firm.vehicles["occupied"] + context.firm.vehicles["repositioning"]
    return context.run.demand * float(planned + context.firm.rides_per_hour @ minutes / 60)


def stranded(
    context: Context, zones: Ints, places: Places, share: Floats, busy: int
) -> tuple[Ints, Places]:
    """Let idle vehicles gather where rides leave them, as takes hours in the `nearest` world.

    This is that world's rule with no clock: rides take the nearest vehicle and return it, in random
    order, with `busy` of them under way on average.
    """
    count = int(min(_RIDES_A_VEHICLE * len(zones), _MOST_COMPARISONS / np.bincount(zones).max()))
    legs = _sample_legs(context, min(3 * count, _MOST_SAMPLED))
    if not legs.size:
        return zones, places
    generator, layout = context.random(Purpose.START, 1), context.inputs.layout
    zone, station, end_zone, end_station = legs[:, generator.integers(legs.shape[1], size=count)]

    def points(scatter: Scatter, zones: Ints, stations: Ints | None = None) -> Places:
        xy = scatter.draw(zones, generator)
        if stations is not None:
            xy[stations >= 0] = layout.station_xy[stations[stations >= 0]]
        return context.space.places(xy)

    # A vehicle that changes zones lands at a fresh spot. Each zone may get twice its share.
    spare = np.ceil(2 * count * share).astype(np.int64) + 1
    spots = points(layout.pickups, np.repeat(range(len(share)), spare))
    starts = points(layout.pickups, zone, station)
    ends = points(layout.dropoffs, end_zone, end_station)
    turns = generator.random(2 * count)
    room = int(share.max() * (len(zones) + busy)) + 3
    rows = np.empty((len(share), room), dtype=np.complex128)
    return _churn(
        zones, places, rows, share, busy, turns, (zone, end_zone), (starts, ends), spots, spare
    )


def _sample_legs(context: Context, travellers: int) -> Ints:
    """Give the zone and station (or −1) of some rides' starts and ends, (4, ride)."""
    minutes = 60 * travellers / max(context.costs.potential_trips.sum(), 1e-9)
    legs, own = [np.empty((4, 0), dtype=np.int64)], np.append(context.costs.own_station, -1)
    for block in Population(context, Demand(), index=1).blocks(0, minutes, scale=1):
        mode, origin, destination = block["mode"], block["origin"], block["destination"]
        is_own, door = block["carrier"] == context.platform, np.full(len(block), -1)
        end_zone = np.where(mode == AV, destination, origin)
        first = (origin, door, end_zone, own[block["first_catchment"]])
        legs.append(np.array(first)[:, is_own & (FIRST_LEG[mode] == RIDE)])
        last = (destination, own[block["last_catchment"]], destination, door)
        legs.append(np.array(last)[:, is_own & (LAST_LEG[mode] == RIDE)])
    return np.hstack(legs)


@compiled
def emptiest(idle: Ints, share: Floats) -> int:
    """Find the zone that is furthest below its share of the idle vehicles."""
    best, most = 0, 0.0
    for zone in range(len(idle)):
        if share[zone] > most * (idle[zone] + 0.5):
            best, most = zone, share[zone] / (idle[zone] + 0.5)
    return best


@compiled
def _churn(
    zones: Ints,
    places: Places,
    rows: Places,
    share: Floats,
    mean_busy: int,
    turns: Floats,
    leg_zones: tuple[Ints, Ints],
    leg_places: tuple[Places, Places],
    spots: Places,
    spare: Ints,
) -> tuple[Ints, Places]:
    idle = np.zeros(len(share), dtype=np.int64)
    for n in range(len(zones)):
        rows[zones[n], idle[zones[n]]] = places[n]
        idle[zones[n]] += 1
    first_spot, used = np.cumsum(spare) - spare, np.zeros_like(idle)
    busy, legs, begun, ended = mean_busy, len(leg_zones[0]), 0, 0
    for turn in turns:
        if turn * (mean_busy + busy) <= mean_busy:
            zone, place = leg_zones[0][begun % legs], leg_places[0][begun % legs]
            begun += 1
            if idle[zone]:
                index, _ = nearest_on_grid(rows[zone], idle[zone], place)
                idle[zone] -= 1
                rows[zone, index] = rows[zone, idle[zone]]
                busy += 1
        else:
            ended, busy = ended + 1, busy - 1
            zone, place = leg_zones[1][-ended % legs], leg_places[1][-ended % legs]
            if idle[zone] >= share[zone] * (len(zones) + mean_busy - busy):
                zone = emptiest(idle, share)
                place = spots[first_spot[zone] + used[zone] % spare[zone]]
                used[zone] += 1
            rows[zone, idle[zone]] = place
            idle[zone] += 1
    kept = np.arange(rows.shape[1]) < idle[:, None]
    return np.repeat(np.arange(len(share)), idle), rows.ravel()[kept.ravel()]
