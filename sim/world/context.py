"""What all the agents of one run share."""

from dataclasses import dataclass

import simpy

from sim.world.inputs import Inputs
from sim.world.layout import Layout
from sim.world.records import Recorder
from sim.world.settings import Simulation
from sim.world.space import Space
from sim.world.streams import Streams
from sim.world.time_weighted import Counts


@dataclass(frozen=True, eq=False)
class Context:
    """The clock is in minutes, and reads zero when the warm-up ends."""

    env: simpy.Environment
    inputs: Inputs
    settings: Simulation
    layout: Layout
    space: Space
    streams: Streams
    counts: Counts
    recorder: Recorder
