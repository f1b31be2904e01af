"""Each world's supply of vehicles."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from simpy.events import ProcessGenerator

from calibration.files import limits
from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.model.space import Place, Places
from sim.world.context import Context
from sim.world.dispatch import Dispatcher, Request, RuleDispatcher, Vehicle
from sim.world.events import Routine, Steps
from sim.world.records import Move
from sim.world.rules import (
    FleetView,
    Rules,
    apportion,
    checked_answer,
    least_total_distance,
    restore_targets,
)
from sim.world.start import busy_vehicles, emptiest, stranded
from sim.world.streams import Purpose, one_by_one

_PICKUP_SHAPE = 4.0
"""Of a gamma distribution about as spread as the distance to a nearest vehicle."""


class FormulaSupply:
    """The `model` world: the idle fleet is held at its target, and pickups follow the formula."""

    def __init__(self, context: Context, targets: Floats) -> None:
        pace = context.frictions.pickup_slowdown * context.min_per_mile
        miles = context.costs.search_min[context.platform] / pace
        self._mean_miles: list[float] = miles.tolist()
        generator = context.streams.of(Purpose.PICKUP_TIMES)
        self._factors = one_by_one(lambda n: generator.gamma(_PICKUP_SHAPE, 1 / _PICKUP_SHAPE, n))
        self._any_vehicle = Vehicle(-1, 0, 0j)
        context.counts.idle.hold(targets.tolist())

    def deploy(self) -> None:
        """Do nothing: these vehicles have no places."""

    def submit(self, request: Request) -> None:
        request.vehicle = self._any_vehicle
        request.pickup_miles = self._mean_miles[request.zone] * next(self._factors)

    def withdraw(self, request: Request) -> None:
        """Do nothing: no request ever queues here."""

    def offer(self, vehicle: Vehicle) -> None:
        """Do nothing: the vehicle's place in the idle fleet was filled when it left."""


@dataclass(frozen=True, eq=False)
class Deployment:
    """A fleet's `size`, each zone's idle `targets`, and the factor on its `demand`."""

    targets: Floats
    size: int
    demand: float
    rules: Rules


class _FixedFleet:
    """So many vehicles with positions, spread over the zones as the targets are."""

    def __init__(self, context: Context, plan: Deployment) -> None:
        limits.VEHICLES.check(plan.size)
        self._context, self._plan, self._targets = context, plan, plan.targets
        settings = context.settings.dispatch
        rule = plan.rules.matching or (least_total_distance if settings.batch_seconds else None)
        self._dispatcher = RuleDispatcher(context, rule) if rule else Dispatcher(context)
        self.submit, self.withdraw = self._dispatcher.submit, self._dispatcher.withdraw
        self._spots = [self._spots_in(zone) for zone in range(len(plan.targets))]
        self._numbers = itertools.count(context.platform, len(context.inputs.platforms))

    def offer(self, vehicle: Vehicle) -> None:
        self._dispatcher.offer(vehicle)

    def deploy(self) -> None:
        """Put the vehicles on the road. In a steady start, those at work come free one by one."""
        context, plan = self._context, self._plan
        idle = self._idle_at_first() if context.settings.steady_start else plan.size
        zones, places = self._first_places(idle)
        busy = np.repeat(range(len(plan.targets)), apportion(plan.size - len(zones), plan.targets))
        rides_a_minute = plan.demand * context.firm.forecast.rides_per_hour.sum() / 60
        busy_min = (plan.size - idle) / rides_a_minute if rides_a_minute else 0.0
        # What is left of a ride that is met at random, if rides last about as a gamma does.
        random = context.streams.of(Purpose.START)
        left_min = random.random(len(busy)) * random.gamma(4, busy_min / 3, len(busy))
        states = [
            (zone, place, None) for zone, place in zip(zones.tolist(), places.tolist(), strict=True)
        ]
        states += [
            (z, next(self._spots[z]), left)
            for z, left in zip(busy.tolist(), left_min.tolist(), strict=True)
        ]
        # Shuffled, so that the first vehicles are a fair sample to replay.
        for index in np.random.default_rng(0).permutation(len(states)).tolist():
            zone, place, left = states[index]
            vehicle = self._new_vehicle(zone, place)
            if left is None:
                self._dispatcher.offer(vehicle)
            else:
                Routine(context.env, self._finish_ride(vehicle, left))

    def _idle_at_first(self) -> int:
        plan = self._plan
        idle, share = float(plan.size), ratio(plan.targets, plan.targets.sum())
        for _ in range(5):
            idle = plan.size - busy_vehicles(self._context, idle * share, plan.demand)
            idle = min(max(idle, plan.targets.sum() / 2), plan.size)
        return round(idle)

    def _first_places(self, idle: int) -> tuple[Ints, Places]:
        zones = np.repeat(np.arange(len(self._targets)), apportion(idle, self._targets))
        return zones, np.array([next(self._spots[z]) for z in zones], dtype=np.complex128)

    def _new_vehicle(self, zone: int, place: Place) -> Vehicle:
        vehicle = Vehicle(next(self._numbers), zone, place)
        self._record(vehicle, Move.PLACED, self._context.env.now, place)
        return vehicle

    def _finish_ride(self, vehicle: Vehicle, minutes: float) -> Steps:
        env, occupied = self._context.env, self._context.counts.occupied
        occupied.up(vehicle.zone, env.now)
        yield minutes
        occupied.down(vehicle.zone, env.now)
        self.offer(vehicle)

    def _spots_in(self, zone: int) -> Iterator[Place]:
        """Yield places to wait for work, drawn as the zone's pickups are."""
        generator = self._context.streams.of(Purpose.VEHICLE_PLACES, zone)

        def draw(count: int) -> Places:
            xy = self._context.layout.pickups.draw(np.full(count, zone), generator)
            return self._context.space.places(xy)

        return one_by_one(draw)

    def _record(self, vehicle: Vehicle, move: Move, started: float, end: Place) -> None:
        recorder, now = self._context.recorder, self._context.env.now
        if vehicle.number < recorder.vehicles_followed:
            recorder.moves.append((vehicle.number, move, started, now, vehicle.place, end))


class FreelyMovingSupply(_FixedFleet):
    """The `nearest` world: a freed vehicle jumps, at no cost, to the zone that most needs it.

    The fleet is fixed, so more or fewer may be idle than planned. A zone's target is therefore
    its planned share of however many are idle.
    """

    def __init__(self, context: Context, plan: Deployment) -> None:
        super().__init__(context, plan)
        self._shares = ratio(plan.targets, plan.targets.sum())
        self._share: list[float] = self._shares.tolist()

    def offer(self, vehicle: Vehicle) -> None:
        zone = self._needy_zone(vehicle.zone)
        if zone != vehicle.zone:
            place = next(self._spots[zone])
            self._record(vehicle, Move.PLACED, self._context.env.now, place)
            vehicle.zone, vehicle.place = zone, place
        self._dispatcher.offer(vehicle)

    def _first_places(self, idle: int) -> tuple[Ints, Places]:
        zones, places = super()._first_places(idle)
        settings = self._context.settings
        # The scenario alone decides, so that two matching rules have the same start.
        is_plain = not (settings.dispatch.batch_seconds or settings.dispatch.across_zones)
        if settings.steady_start and is_plain and 0 < idle < self._plan.size:
            return stranded(self._context, zones, places, self._shares, self._plan.size - idle)
        return zones, places

    def _needy_zone(self, here: int) -> int:
        dispatcher, idle = self._dispatcher, self._context.counts.idle.count
        if dispatcher.queued_count:
            queues = dispatcher.queues
            short = [z for z, queue in enumerate(queues) if len(queue) > idle[z]]
            if short:
                return here if here in short else min(short, key=lambda z: queues[z][0].made_min)
        if idle[here] < self._share[here] * (dispatcher.idle_count + 1):
            return here
        return emptiest(dispatcher.idle_by_zone, self._shares)


class RepositioningSupply(_FixedFleet):
    """The `repositioning` and `streets` worlds: vehicles drive empty to where they are needed."""

    def __init__(self, context: Context, plan: Deployment) -> None:
        super().__init__(context, plan)
        self._rule = plan.rules.repositioning or restore_targets
        self._net_departures = plan.demand * context.firm.forecast.net_departures
        self._drives, self._driven_min = np.zeros((2, len(plan.targets)))
        centres = context.space.places(context.layout.centres)
        self._miles = context.space.table(centres, centres)

    def deploy(self) -> None:
        super().deploy()
        self._context.env.process(
            self._review(self._context.settings.dispatch.reposition_every_min)
        )

    def _review(self, every_min: float) -> ProcessGenerator:
        while True:
            yield self._context.env.timeout(every_min)
            view = self._view(every_min)
            for origin, end, count in checked_answer(self._rule(view), "repositioning", 3):
                self._send(origin, end, count)

    def _view(self, every_min: float) -> FleetView:
        counts = self._context.counts
        # A zone that is being drained must also last until the vehicles sent to it arrive.
        lead_min = ratio(self._driven_min, self._drives) * (self._net_departures > 0)
        return FleetView(
            now_min=self._context.env.now,
            idle=np.array(counts.idle.count),
            inbound=np.array(counts.repositioning.count),
            queued=np.array(counts.queued.count),
            target=self._targets.copy(),
            expected_loss=self._net_departures * (lead_min + every_min / 2) / 60,
            miles=self._miles.copy(),
        )

    def _send(self, start: int, end: int, count: int) -> None:
        """Send the vehicles that have idled longest: they stand where they are least wanted."""
        if not (min(start, end, count) >= 0 and max(start, end) < len(self._targets)):
            message = f"it gave the move ({start}, {end}, {count}); use zone numbers and a count."
            raise InputError(Problem(message, "the repositioning rule"))
        idle_since = [vehicle.idle_since for vehicle in self._dispatcher.idle[start]]
        longest = np.argsort(idle_since, kind="stable")[:count]
        for index in sorted(longest.tolist(), reverse=True):
            Routine(self._context.env, self._drive_empty(self._dispatcher.take(start, index), end))

    def _drive_empty(self, vehicle: Vehicle, zone: int) -> Steps:
        context, place, started = self._context, next(self._spots[zone]), self._context.env.now
        context.counts.repositioning.up(zone, started)
        miles = context.space.miles(vehicle.place, place)
        minutes = miles * context.min_per_mile
        context.traffic.miles += miles
        context.recorder.note_miles(
            context.recorder.totals.repositioning_miles, started, zone, miles
        )
        self._drives[zone] += 1
        self._driven_min[zone] += minutes
        yield minutes
        context.counts.repositioning.down(zone, context.env.now)
        self._record(vehicle, Move.REPOSITIONING, started, place)
        vehicle.zone, vehicle.place = zone, place
        self.offer(vehicle)
