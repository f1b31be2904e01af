"""What a scenario can set in the simulator."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from equilibrium.model.frictions import NO_FRICTIONS, REVIEW_MIN, Frictions, Realism
from equilibrium.model.platforms import Platform
from equilibrium.model.settings import NonNegative, Positive, Settings
from sim.world.worlds import REALISTIC, TRAITS, WORLDS, SpatialWorld, WorldName


class TransitService(Settings):
    """How transit vehicles run."""

    headways: Literal["exponential", "gamma", "regular"] = "exponential"
    """The distribution of the time between departures."""
    headway_cv: float | None = Field(None, ge=0.01, le=3)
    """Coefficient of variation of `gamma` headways."""
    capacity: int | None = Field(None, ge=1)
    """Riders a vehicle holds; the rest are left behind."""

    @model_validator(mode="after")
    def _cv_goes_with_gamma(self) -> Self:
        if (self.headways == "gamma") != (self.headway_cv is not None):
            raise ValueError("give 'headways: gamma' and 'headway_cv' together, or neither")
        return self


class Dispatch(Settings):
    """How requests meet robotaxis."""

    delay_min: NonNegative = 0.0
    """Minutes between a match and the vehicle's setting off."""
    boarding_min: NonNegative = 0.0
    """Minutes that the vehicle stands while its passenger gets in."""
    patience_min: Positive | None = None
    """A traveller cancels on waiting this long, or on being quoted a later pickup."""
    across_zones: bool = False
    """Match with vehicles in any zone, not only the request's own."""
    max_radius_mi: Positive | None = None
    """Never match with a vehicle farther away than this."""
    batch_seconds: float | None = Field(None, ge=1)
    """Collect requests for this long, then match them at least total distance."""
    reposition_every_min: float = Field(REVIEW_MIN, ge=0.1)
    """How often empty vehicles are sent to restore the zones' idle fleets."""


class Shock(Settings):
    """A period of higher or lower demand."""

    start_hour: NonNegative
    """Hours after the warm-up."""
    hours: Positive
    """How long it lasts."""
    factor: NonNegative
    """Factor on demand."""
    zones: tuple[str, ...] = ()
    """The origins that it touches; all if none are named."""


class Demand(Settings):
    """How demand departs from a constant rate."""

    by_hour: tuple[NonNegative, ...] = Field((1.0,), min_length=1)
    """Factors for successive hours after the warm-up, repeated as needed."""
    shocks: tuple[Shock, ...] = ()

    @property
    def is_as_planned(self) -> bool:
        return set(self.by_hour) == {1} and not self.shocks


class Experiment(Settings):
    """The runs that vary supply and demand to measure the matching law."""

    enabled: bool = True
    """Run the experiment."""
    worlds: tuple[SpatialWorld, ...] = ()
    """Where to run it. By default the first world after `model`, `streets` and `frictions`."""
    supply: tuple[Positive, ...] = (0.5, 1.0, 2.0)
    """Factors on the idle fleet."""
    demand: tuple[Positive, ...] = (0.5, 1.0)
    """Factors on demand."""
    hours: Positive = 0.6
    """Measured hours of a run, times its supply over its demand."""
    warmup_hours: NonNegative = 0.6
    """Hours discarded before that, stretched alike."""

    @field_validator("supply", "demand")
    @classmethod
    def _varies(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(levels)) < 2:
            raise ValueError("give at least two different levels")
        return levels


class Simulation(Realism):
    """Which worlds are simulated, for how long, and how they are judged."""

    worlds: tuple[WorldName, ...] = Field(("model", "nearest", "frictions"), min_length=1)
    """The worlds to simulate."""
    hours: Positive = 2.0
    """Measured hours of each replication."""
    warmup_hours: NonNegative = 1.0
    """Hours discarded before that."""
    replications: int = Field(5, ge=1, le=10_000)
    """Independent runs of each world. One gives no interval, and so no verdict."""
    max_travellers: int | None = Field(None, ge=0)
    """Add runs until the main checks are decided, or this many travellers have been simulated."""
    seed: int = Field(1, ge=0)
    """Fixes every random number."""
    tolerance: float = Field(0.05, gt=0, lt=1)
    """The relative error within which a prediction holds."""
    transit_hours: NonNegative = 100.0
    """Hours of the long run on a sample of riders that measures transit; 0 leaves it out."""
    records: Literal["csv", "parquet"] | None = None
    """Write every trip and vehicle movement in this format."""
    choice: Literal["advertised", "experienced"] | None = None
    """The robotaxi waits on which travellers choose. By default `experienced` in `frictions`."""
    steady_start: bool = True
    """Start with the fleet at work and spread as it would be, not all idle and freshly placed."""
    transit: TransitService = TransitService()
    dispatch: Dispatch = Dispatch()
    demand: Demand = Demand()
    experiment: Experiment = Experiment()

    @property
    def experiment_worlds(self) -> list[WorldName]:
        """The worlds whose geometry differs. The `model` world cannot test the matching law."""
        spatial: list[WorldName] = [world for world in self.worlds if TRAITS[world].has_positions]
        on_streets = [world for world in spatial if TRAITS[world].uses_streets]
        wanted: set[str] = set(self.experiment.worlds) or {*spatial[:1], *on_streets}
        chosen = [world for world in spatial if world in wanted]
        return chosen if self.experiment.enabled else []

    @property
    def law_world(self) -> WorldName:
        """Where the measured matching law is taken from: `frictions`, if it is measured there."""
        return REALISTIC if REALISTIC in self.experiment_worlds else self.experiment_worlds[0]

    def frictions_in(self, world: str, platform: Platform) -> Frictions:
        """Give a platform's. An ideal fleet has none, and the `model` world has the plan's."""
        if TRAITS[world].is_realistic:
            return platform.real_frictions(self.frictions)
        if TRAITS[world].has_positions:
            return NO_FRICTIONS
        planned = platform.planned_frictions(self.frictions)
        # The paper's delay ties up a vehicle, as a dispatch's does.
        return planned if platform.matching.is_spatial else planned.replaced({"delay_min": 0})

    def delay_in(self, world: str, platform: Platform) -> float:
        """Give the part of a robotaxi wait that no idle fleet removes."""
        return self.dispatch.delay_min + self.frictions_in(world, platform).delay_min

    def responds_in(self, world: str) -> bool:
        """Say whether travellers choose on the waits that they meet."""
        return self.choice == "experienced" if self.choice else TRAITS[world].is_realistic

    def steady(self) -> Self:
        """Give the settings for a supporting run: constant demand, and no records."""
        return self.model_copy(update={"demand": Demand(), "records": None})

    @model_validator(mode="after")
    def _experiment_is_in_a_simulated_world(self) -> Self:
        if self.experiment.enabled and not set(self.experiment.worlds) <= set(self.worlds):
            raise ValueError("experiment.worlds must be among the worlds that are simulated")
        return self

    @field_validator("worlds")
    @classmethod
    def _in_order_of_realism(cls, worlds: tuple[WorldName, ...]) -> tuple[WorldName, ...]:
        return tuple(world for world in WORLDS if world in worlds)
