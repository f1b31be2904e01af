"""The `stress` section of a scenario."""

from typing import Annotated

from pydantic import Field

from equilibrium.model.settings import Positive, Settings


class Stress(Settings):
    """Plan with several matching elasticities, and see what survives simulation."""

    elasticities: tuple[Annotated[float, Field(ge=0.05, le=3)], ...] = Field(
        (0.2, 0.3, 0.4, 0.5, 0.6), min_length=1, max_length=50
    )
    """The values of a₂ to assume. The default spans those that the simulator measures."""
    pivot: bool = False
    """Rescale each zone's curve to keep its wait at the baseline's idle fleet."""
    idle_levels: tuple[Positive, ...] = Field((1.0, 0.6, 0.4, 0.3, 0.2, 0.1), max_length=50)
    """Factors on the planned idle fleet, for finding where the law breaks down."""
