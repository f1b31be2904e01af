"""The `frictions` world's supply: what a real operator does beyond restoring each zone's fleet."""

from simpy.events import ProcessGenerator

from sim.world.context import Context
from sim.world.dispatch import Request, Vehicle
from sim.world.records import Move
from sim.world.streams import Purpose, one_by_one
from sim.world.supply import Deployment, RepositioningSupply

_EVERY_MIN = 2.0
_SLACK = 0.05
"""The share by which a held fleet may stray from its target."""


class FrictionsSupply(RepositioningSupply):
    """Keeps idle vehicles moving, so that none strands. Its dispatcher matches across borders."""

    def __init__(self, context: Context, plan: Deployment) -> None:
        super().__init__(context, plan)
        self._cruising_owed_min = [0.0] * len(plan.targets)

    def deploy(self) -> None:
        super().deploy()
        self._context.env.process(self._look_after())

    def _look_after(self) -> ProcessGenerator:
        context, share, spare_min = self._context, self._context.frictions.cruising_share, 0.0
        while True:
            yield context.env.timeout(_EVERY_MIN)
            # Real fleets' figures do not tell cruising from repositioning, so both count.
            idle, moving = self._dispatcher.idle_count, sum(context.counts.repositioning.count)
            spare_min = min(spare_min, 0.0) + (share * (idle + moving) - moving) * _EVERY_MIN
            for zone, vehicles in enumerate(self._dispatcher.idle):
                self._cruise(zone, max(spare_min, 0.0) * len(vehicles) / max(idle, 1))
            if self._dispatcher.queued_count:
                self._dispatcher.retry()

    def _cruise(self, zone: int, minutes: float) -> None:
        """Move the vehicles that have stood longest to fresh spots, for these minutes in all.

        A cruising vehicle can be hailed, so the drive is booked as ending now, and is not timed.
        """
        context, vehicles = self._context, self._dispatcher.idle[zone]
        now, pace, driven = context.env.now, context.min_per_mile, 0.0
        owed_min = min(self._cruising_owed_min[zone], 0.0) + minutes
        since = [vehicle.still_since for vehicle in vehicles]
        for index in sorted(range(len(since)), key=since.__getitem__):
            if driven * pace >= owed_min:
                break
            vehicle, place = vehicles[index], next(self._spots[zone])
            driven += (miles := context.space.miles(vehicle.place, place))
            self._record(vehicle, Move.CRUISING, max(now - miles * pace, since[index]), place)
            self._dispatcher.move(zone, index, place)
            vehicle.still_since = now
        self._cruising_owed_min[zone] = owed_min - driven * pace
        context.traffic.miles += driven
        context.recorder.note_miles(context.recorder.totals.cruising_miles, now, zone, driven)


class HeldSupply(FrictionsSupply):
    """Brings vehicles on and off line, to keep the idle ones near their target.

    That gives waits at a known idle fleet, even one so small that a fixed fleet would collapse.
    """

    def __init__(self, context: Context, plan: Deployment) -> None:
        super().__init__(context, plan)
        target, random = plan.targets.sum(), context.streams.of(Purpose.FLEET_SIZE)
        slack = max(_SLACK * target, 0.5)
        self._fewest, self._most = target - slack, target + slack
        self._zones = one_by_one(
            lambda n: random.choice(len(plan.targets), n, p=plan.targets / target)
        )
        self.submit = self._submit_and_replace

    def _submit_and_replace(self, request: Request) -> None:
        self._dispatcher.submit(request)
        while self._dispatcher.idle_count < self._fewest:
            zone = next(self._zones)
            self._dispatcher.offer(self._new_vehicle(zone, next(self._spots[zone])))

    def offer(self, vehicle: Vehicle) -> None:
        if self._dispatcher.idle_count + 1 <= self._most or self._dispatcher.queued_count:
            self._dispatcher.offer(vehicle)
