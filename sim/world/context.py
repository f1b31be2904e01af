"""What all the agents of one run share: its clock, its city, its random numbers and its books."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np
import simpy
from numpy.typing import NDArray

from equilibrium.model.space import Space
from sim.world.costs import Costs
from sim.world.inputs import Inputs
from sim.world.records import COUNTS, Counts, Recorder, TimeWeighted
from sim.world.rules import Rules
from sim.world.settings import Simulation
from sim.world.traffic import Traffic
from sim.world.worlds import TRAITS, WorldName

_BLOCK = 256


@dataclass(frozen=True)
class Run:
    """Which run to make. `supply` scales the idle fleet, and `demand` the travellers."""

    world: WorldName
    replication: int
    supply: float = 1.0
    demand: float = 1.0
    fleet: int | None = None
    """A fleet of this size, in place of the planned one."""
    holds_idle: bool = False
    """In `frictions`, size the fleet as the run goes so as to keep the planned number idle."""
    only: Literal["av", "transit"] | None = None
    """Make only the robotaxi rides, or only the trips that use transit."""
    every_platform: bool = False
    """With `only="av"`, make every platform's rides, and not just the studied one's."""
    wants_replay: bool = False
    rules: Rules = field(default_factory=Rules)


class Purpose(IntEnum):
    """What random numbers are drawn for. The numbers fix results: add, but never renumber."""

    ARRIVALS = 0
    CHOICES = 1
    TRIP_ENDS = 2
    HEADWAYS = 3
    PICKUP_TIMES = 4
    VEHICLE_PLACES = 5
    AVAILABILITY = 6
    START = 7
    FLEET_SIZE = 8
    PLATFORMS = 9
    OWN_WAYS = 10


@dataclass(eq=False)
class Context:
    """The clock is in minutes, and reads zero when the warm-up ends.

    Each `platform` has its own, with its own books. Travellers and transit use the first.
    """

    env: simpy.Environment
    inputs: Inputs
    settings: Simulation
    run: Run
    traffic: Traffic
    space: Space
    platform: int

    def __post_init__(self) -> None:
        inputs, settings, run = self.inputs, self.settings, self.run
        self.world, self.firm = TRAITS[run.world], inputs.platforms[self.platform]
        self.frictions = settings.frictions_in(run.world, self.firm.settings)
        self.is_hailed = run.only != "av" or run.every_platform or self.platform == inputs.studied
        self.costs = Costs.of(inputs)
        self.counts = Counts(*(TimeWeighted(len(inputs.city.zones)) for _ in COUNTS))
        self.recorder = Recorder(self.costs.paid(self.platform), settings, run.wants_replay)
        self.requests = [0] * len(inputs.city.zones)
        """So far, by zone."""

    @property
    def min_per_mile(self) -> float:
        """The platform's pace in the present traffic."""
        return self.traffic.pace.av_min_per_mile[self.platform]

    def random(self, purpose: Purpose, index: int = 0) -> np.random.Generator:
        """Give a purpose its own stream, so that two worlds, or policies, meet the same people."""
        key = (self.run.replication, int(purpose), index, *[self.platform] * bool(self.platform))
        return np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=key))


def one_by_one(draw: Callable[[int], NDArray[Any]]) -> Iterator[Any]:
    """Yield draws for ever, making them in blocks because a single draw is slow."""
    while True:
        yield from draw(_BLOCK).tolist()
