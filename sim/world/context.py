"""What all the agents of one run share."""

from dataclasses import dataclass
from functools import cached_property

import simpy

from sim.world.costs import Costs
from sim.world.inputs import Inputs
from sim.world.layout import Layout
from sim.world.records import Recorder
from sim.world.settings import Frictions, Simulation, WorldName
from sim.world.space import Space
from sim.world.streams import Streams
from sim.world.time_weighted import Counts
from sim.world.traffic import Traffic


@dataclass(frozen=True, eq=False)
class Context:
    """The clock is in minutes, and reads zero when the warm-up ends."""

    env: simpy.Environment
    inputs: Inputs
    costs: Costs
    settings: Simulation
    world: WorldName
    traffic: Traffic
    layout: Layout
    space: Space
    streams: Streams
    counts: Counts
    recorder: Recorder

    @cached_property
    def frictions(self) -> Frictions:
        own = self.settings.frictions_in(self.world)
        if self.world != "model":
            return own
        return own.replaced({"pickup_slowdown": self.inputs.parameters.platform.pickup_slowdown})
