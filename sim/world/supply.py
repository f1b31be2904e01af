"""Each world's supply of vehicles."""

from collections.abc import Iterator

import numpy as np
from simpy.events import ProcessGenerator

from equilibrium.arrays import Floats, ratio
from equilibrium.errors import InputError, Problem
from sim.world.context import Context
from sim.world.dispatch import Dispatcher, Request, RuleDispatcher, Vehicle
from sim.world.records import Move
from sim.world.rules import FleetView, Rules, apportion, least_total_distance, restore_targets
from sim.world.space import Place, Places
from sim.world.streams import Purpose, one_by_one

_PICKUP_SHAPE = 4.0
"""Of a gamma distribution about as spread as the distance to a nearest vehicle."""


class FormulaSupply:
    """The `model` world: the idle fleet is held at its target, and pickups follow the formula."""

    def __init__(self, context: Context, targets: Floats) -> None:
        inputs = context.inputs
        miles_a_minute = inputs.parameters.platform.speed_mph / 60
        # The simulated delay is added to every pickup, so the formula's must not count twice.
        delay_min = min(
            inputs.parameters.platform.matching.delay_min, context.settings.dispatch.delay_min
        )
        driving_min = inputs.advertised_wait_min - delay_min
        self._mean_miles: list[float] = (driving_min * miles_a_minute).tolist()
        generator = context.streams.of(Purpose.PICKUP_TIMES)
        self._factors = one_by_one(lambda n: generator.gamma(_PICKUP_SHAPE, 1 / _PICKUP_SHAPE, n))
        self._any_vehicle = Vehicle(-1, 0, 0j)
        context.counts.idle.hold(targets.tolist())

    def submit(self, request: Request) -> None:
        request.vehicle = self._any_vehicle
        request.pickup_miles = self._mean_miles[request.zone] * next(self._factors)

    def withdraw(self, request: Request) -> None:
        """Do nothing: no request ever queues here."""

    def offer(self, vehicle: Vehicle) -> None:
        """Do nothing: the vehicle's place in the idle fleet was filled when it left."""


class _FixedFleet:
    """So many vehicles with positions, spread over the zones as the targets are."""

    def __init__(self, context: Context, targets: Floats, size: int, rules: Rules) -> None:
        self._context, self._targets = context, targets
        settings = context.settings.dispatch
        parts = (context.env, context.space, context.counts, settings)
        rule = rules.matching or (least_total_distance if settings.batch_seconds else None)
        self._dispatcher = RuleDispatcher(*parts, rule) if rule else Dispatcher(*parts)
        self.submit, self.withdraw = self._dispatcher.submit, self._dispatcher.withdraw
        self._spots = [self._spots_in(zone) for zone in range(len(targets))]
        zones = np.repeat(range(len(targets)), apportion(size, targets))
        # Shuffled, so that the first vehicles are a fair sample to replay.
        for number, zone in enumerate(np.random.default_rng(0).permutation(zones).tolist()):
            vehicle = Vehicle(number, zone, next(self._spots[zone]))
            self._record(vehicle, Move.PLACED, context.env.now, vehicle.place)
            self._dispatcher.offer(vehicle)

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

    def __init__(self, context: Context, targets: Floats, size: int, rules: Rules) -> None:
        super().__init__(context, targets, size, rules)
        self._share: list[float] = (targets / max(targets.sum(), 1e-300)).tolist()
        self._weight = [1 / share if share else float("inf") for share in self._share]

    def offer(self, vehicle: Vehicle) -> None:
        zone = self._needy_zone(vehicle.zone)
        if zone != vehicle.zone:
            place = next(self._spots[zone])
            self._record(vehicle, Move.PLACED, self._context.env.now, place)
            vehicle.zone, vehicle.place = zone, place
        self._dispatcher.offer(vehicle)

    def _needy_zone(self, here: int) -> int:
        dispatcher, idle = self._dispatcher, self._context.counts.idle.count
        if dispatcher.queued_count:
            queues = dispatcher.queues
            short = [z for z, queue in enumerate(queues) if len(queue) > idle[z]]
            if short:
                return here if here in short else min(short, key=lambda z: queues[z][0].made_min)
        if idle[here] < self._share[here] * (dispatcher.idle_count + 1):
            return here
        fullness = [
            (count + 0.5) * weight for count, weight in zip(idle, self._weight, strict=True)
        ]
        return fullness.index(min(fullness))


class RepositioningSupply(_FixedFleet):
    """The `repositioning` and `streets` worlds: vehicles drive empty to where they are needed."""

    def __init__(
        self, context: Context, targets: Floats, size: int, rules: Rules, net_departures: Floats
    ) -> None:
        super().__init__(context, targets, size, rules)
        self.offer = self._dispatcher.offer
        self._rule = rules.repositioning or restore_targets
        self._net_departures = net_departures
        self._drives, self._driven_min = np.zeros((2, len(targets)))
        centres = context.space.places(context.layout.centres)
        self._miles = context.space.table(centres, centres)
        context.env.process(self._review(context.settings.dispatch.reposition_every_min))

    def _review(self, every_min: float) -> ProcessGenerator:
        while True:
            yield self._context.env.timeout(every_min)
            for start, end, count in self._rule(self._view(every_min)):
                self._send(int(start), int(end), int(count))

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
        idle_since = [vehicle.idle_since for vehicle in self._dispatcher.pools[start].vehicles]
        longest = np.argsort(idle_since, kind="stable")[:count]
        for index in sorted(longest.tolist(), reverse=True):
            self._context.env.process(self._drive_empty(self._dispatcher.take(start, index), end))

    def _drive_empty(self, vehicle: Vehicle, zone: int) -> ProcessGenerator:
        context, place, started = self._context, next(self._spots[zone]), self._context.env.now
        context.counts.repositioning.up(zone, started)
        miles = context.space.miles(vehicle.place, place)
        minutes = 60 * miles / context.inputs.parameters.platform.speed_mph
        self._drives[zone] += 1
        self._driven_min[zone] += minutes
        yield context.env.timeout(minutes)
        context.counts.repositioning.down(zone, context.env.now)
        self._record(vehicle, Move.REPOSITIONING, started, place)
        vehicle.zone, vehicle.place = zone, place
        self.offer(vehicle)
