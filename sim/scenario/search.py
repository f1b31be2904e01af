"""The `search` section of a scenario."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from equilibrium.model.parameters import NonNegative, Settings

Measure = Literal[
    "theil", "within", "between", "within_published", "spread_within", "spread_between"
]


class Range(Settings):
    """The values that an instrument may take. Equal ends fix it."""

    min: NonNegative
    """The least."""
    max: NonNegative
    """The most."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError("min must not exceed max")
        return self


class Limit(Settings):
    """A floor on a figure, a ceiling, or both."""

    at_least: float | None = None
    """The floor."""
    at_most: float | None = None
    """The ceiling."""
    relative: bool = False
    """Read both as multiples of the figure with no policy: 0.95 is 95% of it."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give at_least or at_most")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("at_least must not exceed at_most")
        return self


class Limits(Settings):
    """What a policy must not sacrifice."""

    ridership_per_hour: Limit | None = None
    """Transit trips."""
    profit_per_hour: Limit | None = None
    """The platform's profit."""
    av_rides_per_hour: Limit | None = None
    """Robotaxi rides."""
    mean_av_wait_min: Limit | None = None
    """The mean wait for a robotaxi."""
    tax: Limit | None = None
    """Dollars on each robotaxi ride."""
    subsidy_paid_per_hour: Limit | None = None
    """The subsidy bill."""
    theil: Limit | None = None
    """All inequality, by the Theil index."""
    within: Limit | None = None
    """Spatial inequality, by the Theil index."""
    between: Limit | None = None
    """Social inequality, by the Theil index."""
    spread_within: Limit | None = None
    """Spatial inequality, as a standard deviation."""
    spread_between: Limit | None = None
    """Social inequality, as a standard deviation."""


class Search(Settings):
    """Find the subsidy and wait cap with the least inequality."""

    minimise: Measure = "theil"
    """The measure of inequality."""
    subsidy: Range = Range(min=0, max=8)
    """Dollars a trip."""
    max_wait_min: Range | None = Range(min=2, max=8)
    """Wait caps. Having no cap is always tried as well; null tries nothing else."""
    limits: Limits = Limits()
    levels: int = Field(5, ge=3, le=100)
    """Values of each instrument on the first grid. More make a finer frontier."""
    refinements: int = Field(4, ge=0, le=12)
    """Rounds that close in on the best policy."""

    @property
    def axes(self) -> tuple[Measure, Measure]:
        """The frontier's spatial and social figures, of the same kind as the one minimised."""
        if self.minimise.startswith("spread"):
            return "spread_within", "spread_between"
        return "within", "between"

    @field_validator("max_wait_min")
    @classmethod
    def _above_zero(cls, caps: Range | None) -> Range | None:
        if caps is not None and caps.min == 0:
            raise ValueError("min must be above zero, as no fleet brings the wait to nothing")
        return caps
