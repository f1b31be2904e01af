"""The `correction` section of a scenario."""

from pydantic import Field

from equilibrium.model.settings import Positive, Settings
from sim.world.worlds import SpatialWorld


class Correction(Settings):
    """How `fairfleet correct` refits the matching law to the simulator."""

    world: SpatialWorld = "frictions"
    """The world that the corrected equilibrium must survive."""
    city_tolerance: float = Field(0.05, gt=0, lt=1)
    """The relative error allowed in the city's mean wait."""
    zone_tolerance: float = Field(0.10, gt=0, lt=1)
    """The relative error allowed in each served zone's mean wait."""
    max_rounds: int = Field(12, ge=1, le=1000)
    """Rounds of simulating, refitting and solving."""
    hours: Positive = Field(6.0, le=1000)
    """Measured hours of each run."""
    replications: int = Field(6, ge=2, le=1000)
    """Runs in each round. The final judgement takes three times as many."""
