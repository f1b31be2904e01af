"""What all the agents of one run share."""

from dataclasses import dataclass

import simpy

from sim.world.briefing import Briefing
from sim.world.gauges import Gauges
from sim.world.layout import Layout
from sim.world.records import Recorder
from sim.world.settings import Simulation
from sim.world.space import Space
from sim.world.streams import Streams


@dataclass(frozen=True, eq=False)
class Stage:
    """The clock is in minutes, and reads zero when the warm-up ends."""

    env: simpy.Environment
    briefing: Briefing
    settings: Simulation
    layout: Layout
    space: Space
    streams: Streams
    gauges: Gauges
    recorder: Recorder
