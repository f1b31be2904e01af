"""Each world's supply of vehicles: where they come from, and where they go after a ride."""

import itertools
from collections.abc import Iterator

import numpy as np

from calibration.files import limits
from equilibrium.arrays import Ints, ratio
from equilibrium.model.space import Place, Places
from sim.world.context import Context, Purpose, one_by_one
from sim.world.dispatch import Dispatcher, Request, RuleDispatcher, Vehicle
from sim.world.events import Routine, Steps
from sim.world.records import Move
from sim.world.rules import (
    FleetView,
    apportion,
    checked_moves,
    least_total_distance,
    restore_targets,
)
from sim.world.start import busy_vehicles, emptiest, stranded

_PICKUP_SHAPE = 4.0
"""Of a gamma distribution about as spread as the distance to a nearest vehicle."""
_CRUISE_EVERY_MIN = 2.0
_SLACK = 0.05
"""The share by which a held fleet may stray from its target."""


def supply_for(context: Context) -> "FormulaSupply | FixedFleet":
    if not (context.world.has_positions and context.is_hailed):
        return FormulaSupply(context)
    if context.world.is_realistic:
        return (HeldSupply if context.run.holds_idle else FrictionsSupply)(context)
    return (RepositioningSupply if context.world.drives_empty else FreelyMovingSupply)(context)


class FormulaSupply:
    """The `model` world: the idle fleet is held at its target, and pickups follow the formula."""

    def __init__(self, context: Context) -> None:
        pace = context.frictions.pickup_slowdown * context.min_per_mile
        self._mean_miles: list[float] = (context.costs.search_min[context.platform] / pace).tolist()
        generator = context.random(Purpose.PICKUP_TIMES)
        self._factors = one_by_one(lambda n: generator.gamma(_PICKUP_SHAPE, 1 / _PICKUP_SHAPE, n))
        self._any_vehicle = Vehicle(-1, 0, 0j)
        targets = context.is_hailed * context.run.supply * context.firm.plan.idle_vehicles
        context.counts.idle.count[:] = targets.tolist()

    def deploy(self) -> None:
        """Do nothing: these vehicles have no places."""

    def submit(self, request: Request) -> None:
        request.vehicle = self._any_vehicle
        request.pickup_miles = self._mean_miles[request.zone] * next(self._factors)

    def withdraw(self, request: Request) -> None:
        """Do nothing: no request ever queues here."""

    def offer(self, vehicle: Vehicle) -> None:
        """Do nothing: the vehicle's place in the idle fleet was filled when it left."""


class FixedFleet:
    """So many vehicles with positions, spread over the zones as their idle targets are."""

    def __init__(self, context: Context) -> None:
        run, firm, self._context = context.run, context.firm, context
        self._targets = targets = run.supply * firm.plan.idle_vehicles
        self._shares = ratio(targets, targets.sum())
        planned = sum(count for state, count in firm.vehicles.items() if state != "idle")
        busy = busy_vehicles(context, targets) if run.holds_idle else run.demand * planned
        given = run.fleet if context.platform == context.inputs.studied else None
        self._size: int = given or round(targets.sum() + busy)
        limits.VEHICLES.check(self._size)
        is_batched = context.settings.dispatch.batch_seconds
        rule = run.rules.matching or (least_total_distance if is_batched else None)
        self._dispatcher = RuleDispatcher(context, rule) if rule else Dispatcher(context)
        self.submit, self.withdraw = self._dispatcher.submit, self._dispatcher.withdraw
        self._spots = [self._spots_in(zone) for zone in range(len(targets))]
        self._numbers = itertools.count(context.platform, len(context.inputs.platforms))

    def offer(self, vehicle: Vehicle) -> None:
        """Take back a vehicle that is free."""
        self._dispatcher.offer(vehicle)

    def deploy(self) -> None:
        """Put the vehicles on the road. In a steady start, those at work come free one by one."""
        context, size = self._context, self._size
        idle = self._idle_at_first() if context.settings.steady_start else size
        zones, places = (each.tolist() for each in self._first_places(idle))
        busy = np.repeat(range(len(self._targets)), apportion(size - len(zones), self._targets))
        rides_a_minute = context.run.demand * context.firm.rides_per_hour.sum() / 60
        busy_min = (size - idle) / rides_a_minute if rides_a_minute else 0.0
        # What is left of a ride that is met at random, if rides last about as a gamma does.
        random = context.random(Purpose.START)
        left_min = random.random(len(busy)) * random.gamma(4, busy_min / 3, len(busy))
        free_in = [None] * len(zones) + left_min.tolist()
        zones, places = zones + busy.tolist(), places + [next(self._spots[z]) for z in busy]
        # Shuffled, so that the first vehicles are a fair sample to replay.
        for index in np.random.default_rng(0).permutation(len(zones)).tolist():
            vehicle = self._new_vehicle(zones[index], places[index])
            if (minutes := free_in[index]) is None:
                self._dispatcher.offer(vehicle)
            else:
                Routine(context.env, self._finish_ride(vehicle, minutes))

    def _idle_at_first(self) -> int:
        idle = float(self._size)
        for _ in range(5):
            idle = self._size - busy_vehicles(self._context, idle * self._shares)
            idle = min(max(idle, self._targets.sum() / 2), self._size)
        return round(idle)

    def _first_places(self, idle: int) -> tuple[Ints, Places]:
        zones = np.repeat(np.arange(len(self._targets)), apportion(idle, self._targets))
        return zones, np.array([next(self._spots[z]) for z in zones], dtype=np.complex128)

    def _new_vehicle(self, zone: int, place: Place) -> Vehicle:
        vehicle = Vehicle(next(self._numbers), zone, place)
        self._move(vehicle, Move.PLACED, self._context.env.now, zone, place)
        return vehicle

    def _finish_ride(self, vehicle: Vehicle, minutes: float) -> Steps:
        env, occupied = self._context.env, self._context.counts.occupied
        occupied.up(vehicle.zone, env.now)
        yield minutes
        occupied.down(vehicle.zone, env.now)
        self.offer(vehicle)

    def _spots_in(self, zone: int) -> Iterator[Place]:
        """Yield places to wait for work, drawn as the zone's pickups are."""
        space, pickups = self._context.space, self._context.inputs.layout.pickups
        random = self._context.random(Purpose.VEHICLE_PLACES, zone)
        return one_by_one(lambda count: space.places(pickups.draw(np.full(count, zone), random)))

    def _move(self, vehicle: Vehicle, move: Move, started: float, zone: int, end: Place) -> None:
        """Put a vehicle where a move that ends now has brought it."""
        recorder, now = self._context.recorder, self._context.env.now
        if vehicle.number < recorder.vehicles_followed:
            recorder.moves.append((vehicle.number, move, started, now, vehicle.place, end))
        vehicle.zone, vehicle.place = zone, end


class FreelyMovingSupply(FixedFleet):
    """The `nearest` world: a freed vehicle jumps, at no cost, to the zone that most needs it.

    The fleet is fixed, so more or fewer may be idle than planned. A zone's target is therefore
    its planned share of however many are idle.
    """

    def offer(self, vehicle: Vehicle) -> None:
        if (zone := self._needy_zone(vehicle.zone)) != vehicle.zone:
            self._move(vehicle, Move.PLACED, self._context.env.now, zone, next(self._spots[zone]))
        self._dispatcher.offer(vehicle)

    def _first_places(self, idle: int) -> tuple[Ints, Places]:
        zones, places = super()._first_places(idle)
        settings = self._context.settings
        # The scenario alone decides, so that two matching rules have the same start.
        is_plain = not (settings.dispatch.batch_seconds or settings.dispatch.across_zones)
        if settings.steady_start and is_plain and 0 < idle < self._size:
            return stranded(self._context, zones, places, self._shares, self._size - idle)
        return zones, places

    def _needy_zone(self, here: int) -> int:
        dispatcher, idle = self._dispatcher, self._context.counts.idle.count
        if dispatcher.queued_count:
            queues = dispatcher.queues
            if short := [z for z, queue in enumerate(queues) if len(queue) > idle[z]]:
                return here if here in short else min(short, key=lambda z: queues[z][0].made_min)
        if idle[here] < self._shares.item(here) * (dispatcher.idle_count + 1):
            return here
        return emptiest(dispatcher.idle_by_zone, self._shares)


class RepositioningSupply(FixedFleet):
    """The `repositioning` and `streets` worlds: vehicles drive empty to where they are needed."""

    def deploy(self) -> None:
        super().deploy()
        self._drives, self._driven_min = np.zeros((2, len(self._targets)))
        Routine(self._context.env, self._review())

    def _review(self) -> Steps:
        context, counts = self._context, self._context.counts
        every_min = context.settings.dispatch.reposition_every_min
        net_departures = context.run.demand * context.firm.net_departures
        centres = context.space.places(context.inputs.layout.centres)
        while True:
            yield every_min
            # A zone that is being drained must also last until the vehicles sent to it arrive.
            lead_min = ratio(self._driven_min, self._drives) * (net_departures > 0)
            view = FleetView(
                now_min=context.env.now,
                idle=np.array(counts.idle.count),
                inbound=np.array(counts.repositioning.count),
                queued=np.array(counts.queued.count),
                target=self._targets.copy(),
                expected_loss=net_departures * (lead_min + every_min / 2) / 60,
                miles=context.space.table(centres, centres),
            )
            for move in checked_moves(context.run.rules.repositioning or restore_targets, view):
                self._send(*move)

    def _send(self, start: int, end: int, count: int) -> None:
        """Send the vehicles that have idled longest: they stand where they are least wanted."""
        idle_since = [vehicle.idle_since for vehicle in self._dispatcher.idle[start]]
        longest = np.argsort(idle_since, kind="stable")[:count]
        for index in sorted(longest.tolist(), reverse=True):
            Routine(self._context.env, self._drive_empty(self._dispatcher.take(start, index), end))

    def _drive_empty(self, vehicle: Vehicle, zone: int) -> Steps:
        context, place, started = self._context, next(self._spots[zone]), self._context.env.now
        miles = context.space.miles(vehicle.place, place)
        self._drives[zone] += 1
        self._driven_min[zone] += (minutes := miles * context.min_per_mile)
        yield from driving_empty(context, zone, miles, minutes)
        self._move(vehicle, Move.REPOSITIONING, started, zone, place)
        self.offer(vehicle)


def driving_empty(context: Context, zone: int, miles: float, minutes: float) -> Steps:
    """Count and book a vehicle that repositions to a zone."""
    now, recorder = context.env.now, context.recorder
    context.traffic.miles += miles
    recorder.note(recorder.totals.repositioning_miles, now, zone, miles)
    context.counts.repositioning.up(zone, now)
    yield minutes
    context.counts.repositioning.down(zone, context.env.now)


class FrictionsSupply(RepositioningSupply):
    """The `frictions` world: idle vehicles also keep moving, so that none strands."""

    def deploy(self) -> None:
        super().deploy()
        Routine(self._context.env, self._look_after())

    def _look_after(self) -> Steps:
        context, dispatcher = self._context, self._dispatcher
        share, spare_min, ahead_min = (
            context.frictions.cruising_share,
            0.0,
            [0.0] * len(self._spots),
        )
        while True:
            yield _CRUISE_EVERY_MIN
            # Real fleets' figures do not tell cruising from repositioning, so both count.
            idle, moving = dispatcher.idle_count, sum(context.counts.repositioning.count)
            spare_min = min(spare_min, 0.0) + (share * (idle + moving) - moving) * _CRUISE_EVERY_MIN
            for zone, vehicles in enumerate(dispatcher.idle):
                owed_min = max(spare_min, 0.0) * len(vehicles) / max(idle, 1) - ahead_min[zone]
                driven_min = self._cruise(zone, owed_min) if owed_min > 0 else 0.0
                ahead_min[zone] = max(driven_min - owed_min, 0.0)
            if dispatcher.queued_count:
                dispatcher.retry()

    def _cruise(self, zone: int, minutes: float) -> float:
        """Move the vehicles that have stood longest, for about these minutes. Say how many it took.

        A cruising vehicle can be hailed, so the drive is booked as ending now, and is not timed.
        """
        context, vehicles = self._context, self._dispatcher.idle[zone]
        now, pace, driven = context.env.now, context.min_per_mile, 0.0
        since = [vehicle.still_since for vehicle in vehicles]
        for index in sorted(range(len(since)), key=since.__getitem__):
            if driven * pace >= minutes:
                break
            vehicle, place = vehicles[index], next(self._spots[zone])
            driven += (miles := context.space.miles(vehicle.place, place))
            self._move(vehicle, Move.CRUISING, max(now - miles * pace, since[index]), zone, place)
            self._dispatcher.rows[zone][index], vehicle.still_since = place, now
        context.traffic.miles += driven
        context.recorder.note(context.recorder.totals.cruising_miles, now, zone, driven)
        return driven * pace


class HeldSupply(FrictionsSupply):
    """Brings vehicles on and off line, to keep the idle ones near their target.

    That gives waits at a known idle fleet, even one so small that a fixed fleet would collapse.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        target, random = self._targets.sum(), context.random(Purpose.FLEET_SIZE)
        slack = max(_SLACK * target, 0.5)
        self._fewest, self._most = target - slack, target + slack
        self._zones = one_by_one(lambda n: random.choice(len(self._shares), n, p=self._shares))
        self.submit = self._submit_and_replace

    def _submit_and_replace(self, request: Request) -> None:
        self._dispatcher.submit(request)
        while self._dispatcher.idle_count < self._fewest:
            zone = next(self._zones)
            self._dispatcher.offer(self._new_vehicle(zone, next(self._spots[zone])))

    def offer(self, vehicle: Vehicle) -> None:
        if self._dispatcher.idle_count + 1 <= self._most or self._dispatcher.queued_count:
            self._dispatcher.offer(vehicle)
