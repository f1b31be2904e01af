"""The `today` section of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.model.settings import Positive, Settings, Share
from sim.scenario.observed import Observed

Elasticity = Annotated[float, Field(ge=-5, le=-0.02)]
GivenFigure = Literal[
    "platforms",
    "mean_fare",
    "mean_wait_min",
    "shares",
    "pickups_per_hour",
    "ride_fare_elasticity",
    "transit_fare_elasticity",
    "feeder_share",
    "margin",
    "driver_pay_per_hour",
    "value_of_time_per_hour",
    "no_car_share",
]


class Today(Settings):
    """Today's ride-hailing, from which costs and tastes are worked out."""

    platforms: dict[str, Positive] = Field(min_length=1)
    """The human-driven platforms by name, with their shares of rides."""
    mean_fare: Positive
    """Dollars a ride."""
    mean_wait_min: float = Field(gt=0, le=60)
    """From request to pickup."""
    pickups_per_hour: dict[str, Positive] = {}
    """Counts in some zones. They set the number of rides and `travellers.ride_density_gain`."""
    ride_fare_elasticity: Elasticity | None = None
    """Of rides to their fares. Like the five keys after it, it replaces a default."""
    transit_fare_elasticity: Elasticity | None = None
    """Of transit trips to their fare."""
    feeder_share: float | None = Field(None, gt=0, lt=1)
    """The share of rides that go to or from a station."""
    margin: float | None = Field(None, ge=0, le=0.9)
    """The platforms' profit over their fares."""
    driver_pay_per_hour: Positive | None = None
    """Dollars for a paid hour."""
    value_of_time_per_hour: Positive | dict[str, Positive] | None = None
    """Dollars for an hour on board: by class, or one number for the middle class."""
    no_car_share: Share | dict[str, Share] | None = None
    """The share of people with no car, where the city does not give it: one number, or by class."""
    assumed: tuple[GivenFigure, ...] = ()
    """Those of your figures that are assumptions. Reports call the rest measured."""
    observed_with: dict[str, Any] = {}
    """Dotted keys as they were observed, where the question changes them. It fills itself in."""

    @field_validator("platforms")
    @classmethod
    def _add_up(cls, shares: dict[str, float]) -> dict[str, float]:
        if any("." in name for name in shares):
            raise ValueError("a name here cannot hold a dot. Rename it.")
        if abs((total := sum(shares.values())) - 1) > 0.021:
            raise ValueError(
                f"the shares add up to {total:g}. Make them add up to 1, such as 0.62 and 0.38."
            )
        return shares


class ObservedParameters(Parameters):
    """The model's parameters with what was observed: all of a scenario that today's fit reads."""

    today: Today | None = None
    """Today's ride-hailing market, which is fitted when the scenario is solved."""
    observed: Observed | None = None
    """Figures of the real city, which the report sets beside the model's."""
    strategy: Strategy | None = None
    """Evaluate and simulate these decisions instead of solving for them."""
