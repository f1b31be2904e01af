"""What slows a real fleet. The spatial law and the simulator's realistic fleet both read it."""

from pydantic import Field

from equilibrium.model.settings import Settings, Share

REVIEW_MIN = 5.0
"""How often an operator sends empty vehicles to restore its zones' idle fleets."""


class Frictions(Settings):
    """What slows a real fleet. The defaults are fitted to data/fleets/observed.csv."""

    delay_min: float = Field(1.19, ge=0, le=60)
    """Minutes from the request until a vehicle sets off. No vehicle is tied up yet."""
    boarding_min: float = Field(1.25, ge=0, le=60)
    """Minutes at the kerb."""
    pickup_slowdown: float = Field(1.62, ge=0.1, le=10)
    """Minutes a mile to a pickup, over minutes a mile with a rider."""
    available_share: float = Field(0.21, ge=0.01, le=1)
    """The chance that an idle vehicle can take a given request."""
    cruising_share: Share = 0.16
    """The share of a robotaxi's time with no rider assigned that it spends driving."""
    human_cruising_share: Share = 0.57
    """The same for a human driver."""


NO_FRICTIONS = Frictions(
    delay_min=0,
    boarding_min=0,
    pickup_slowdown=1,
    available_share=1,
    cruising_share=0,
    human_cruising_share=0,
)


class Realism(Settings):
    """The part of a scenario's `simulation` that the model reads too."""

    frictions: Frictions = Frictions()
