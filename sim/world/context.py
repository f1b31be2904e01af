"""What all the agents of one run share."""

from dataclasses import dataclass
from functools import cached_property

import simpy

from equilibrium.model.frictions import Frictions
from equilibrium.model.layout import Layout
from equilibrium.model.space import Space
from sim.world.costs import Costs
from sim.world.inputs import Firm, Inputs
from sim.world.records import Recorder
from sim.world.settings import Simulation
from sim.world.streams import Streams
from sim.world.time_weighted import Counts
from sim.world.traffic import Traffic
from sim.world.worlds import TRAITS, World, WorldName


@dataclass(frozen=True, eq=False)
class Context:
    """The clock is in minutes, and reads zero when the warm-up ends.

    Each `platform` has its own streams, counts and recorder. Travellers and transit use the first.
    """

    env: simpy.Environment
    inputs: Inputs
    costs: Costs
    settings: Simulation
    world_name: WorldName
    traffic: Traffic
    layout: Layout
    space: Space
    platform: int
    streams: Streams
    counts: Counts
    recorder: Recorder

    @property
    def world(self) -> World:
        return TRAITS[self.world_name]

    @property
    def firm(self) -> Firm:
        return self.inputs.platforms[self.platform]

    @property
    def min_per_mile(self) -> float:
        """The platform's pace in the present traffic."""
        return self.traffic.pace.av_min_per_mile[self.platform]

    @cached_property
    def frictions(self) -> Frictions:
        return self.settings.frictions_in(self.world_name, self.firm.settings)
