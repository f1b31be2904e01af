"""The `search` section of a scenario."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, create_model, field_validator, model_validator

from equilibrium.model.levers import LEVERS, levers_of
from equilibrium.model.settings import NonNegative, Settings

Measure = Literal[
    "theil", "within", "between", "within_published", "spread", "spread_within", "spread_between"
]
Minimised = Literal[Measure, "vehicle_miles_per_hour"]
Maximised = Literal["welfare_gain_per_hour", "ridership_per_hour"]

PAPER_LEVERS = ("subsidy", "max_wait_min")
OTHER_LEVERS = tuple(name for name in LEVERS if name not in PAPER_LEVERS)
_SPREADS = {
    "theil": "spread",
    "within": "spread_within",
    "within_published": "spread_within",
    "between": "spread_between",
}
CAPS = levers_of("cap")


class Range(Settings):
    """The values that a lever may take. Equal ends fix it."""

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
    welfare_gain_per_hour: Limit | None = None
    """Total welfare less that with no policy, in dollars."""
    vehicle_miles_per_hour: Limit | None = None
    """The miles of robotaxis, occupied or empty, and of cars."""
    fleet: Limit | None = None
    """Robotaxis on the road."""
    fees_per_hour: Limit | None = None
    """What the fees raise."""


if TYPE_CHECKING:
    _OtherRanges = Settings
else:
    _OtherRanges = create_model(
        "OtherRanges",
        __base__=Settings,
        **{
            name: (Range | None, Field(None, description=f"The range of policy.{name}."))
            for name in OTHER_LEVERS
        },
    )


class Search(_OtherRanges):
    """Find the best policy within limits. Each lever with a range is searched.

    The subsidy and the wait cap have their default ranges only if no other lever has a range.
    Having no cap is always tried as well. Of a lever that the policy gives by zone, the range is
    that of the highest, and the rest scale.
    """

    minimise: Minimised | None = "theil"
    """A measure of inequality, or vehicle-miles."""
    maximise: Maximised | None = None
    """Welfare or ridership, in place of `minimise`."""
    subsidy: Range | None = Range(min=0, max=8)
    """Dollars a trip."""
    max_wait_min: Range | None = Range(min=2, max=8)
    """Wait caps."""
    limits: Limits = Limits()
    levels: int = Field(5, ge=3, le=100)
    """Values of each lever on the first grid. More make a finer frontier."""
    refinements: int = Field(4, ge=0, le=12)
    """Rounds that close in on the best policy."""

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: each for name in LEVERS if (each := getattr(self, name)) is not None}

    @property
    def objective(self) -> str:
        return self.maximise or self.minimise or "theil"

    @property
    def sign(self) -> int:
        """The factor that makes the objective a figure to minimise."""
        return -1 if self.maximise else 1

    @property
    def axes(self) -> tuple[Measure, Measure]:
        """The frontier's spatial and social figures, of the same kind as the one minimised."""
        if self.objective.startswith("spread"):
            return "spread_within", "spread_between"
        return "within", "between"

    def by_spread(self) -> Self:
        """Give this search for a city that has no Theil index, where the spread stands in."""
        return self.model_copy(update={"minimise": _SPREADS.get(self.objective, self.minimise)})

    @model_validator(mode="before")
    @classmethod
    def _defaults_give_way(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        unused = [*PAPER_LEVERS] if any(map(given.get, OTHER_LEVERS)) else []
        unused += ["minimise"] if given.get("maximise") else []
        return {**dict.fromkeys(unused), **given}

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if self.minimise and self.maximise:
            raise ValueError("has both minimise and maximise. Remove one, or set it to null")
        if not self.ranges:
            raise ValueError("has no lever to search. Give one a min and a max")
        return self

    @field_validator(*CAPS)
    @classmethod
    def _above_zero(cls, caps: Range | None) -> Range | None:
        if caps is not None and caps.min == 0:
            raise ValueError("min must be above zero, as no service can meet a cap of nothing")
        return caps

    @field_validator(*(name for name, each in LEVERS.items() if each.is_fraction))
    @classmethod
    def _at_most_all(cls, shares: Range | None) -> Range | None:
        if shares is not None and shares.max > 1:
            raise ValueError("max must be at most 1, as it is a share")
        return shares
