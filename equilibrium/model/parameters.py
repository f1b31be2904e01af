"""What a scenario can set in the analytic model. Defaults are the paper's values."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from equilibrium.model.levers import Policy
from equilibrium.model.platforms import Drivers, Platform, Rival, key_of, with_rivals
from equilibrium.model.settings import NonNegative, Positive, Settings, Share


class ClassWeights(Settings):
    """How one class of traveller weighs the parts of a trip."""

    wait: Positive
    """Cost of a minute of waiting."""
    ride: NonNegative
    """Cost of a minute on board."""
    money: Positive
    """Cost of a dollar."""
    walk: NonNegative
    """Cost of a minute of walking."""
    outside: NonNegative = 1.0
    """Factor on the cost of the outside option."""


PAPER_CLASSES = {
    "low": ClassWeights(wait=0.5, ride=0.15, money=3.0, walk=0.5, outside=1.5),
    "medium": ClassWeights(wait=1.0, ride=0.3, money=1.5, walk=1.0, outside=1.25),
    "high": ClassWeights(wait=2.0, ride=0.65, money=0.75, walk=2.0, outside=1.0),
}


class ModeConstants(Settings):
    """A cost added to each mode, in the units of generalised cost. Below zero is a liking."""

    av: float = 0.0
    """Robotaxi all the way."""
    transit: float = 0.0
    """Transit, with a walk at both ends."""
    av_transit: float = 0.0
    """Robotaxi to the station, then transit."""
    transit_av: float = 0.0
    """Transit, then robotaxi from the station."""
    av_transit_av: float = 0.0
    """Transit, with a robotaxi at both ends."""
    outside: float = 0.0
    """The outside option."""


class Travellers(Settings):
    """Demand and choice."""

    mode_scale: Positive = 0.1
    """Logit scale of the choice of mode (the paper's μ)."""
    ride_scale: Positive | None = None
    """Of the choice between a ride all the way and all else (ρ). By default `mode_scale`."""
    platform_scale: Positive | None = None
    """Of the choice of platform (ν): the larger, the more alike. By default `mode_scale`."""
    station_scale: Positive = 0.1
    """Logit scale of the choice of stations (the paper's η)."""
    station_composite: Literal["mean", "sum"] = "mean"
    """Average or add the station pairs of a trip. `sum` is as published."""
    walk_speed_mph: Positive = 3.48
    """Walking speed."""
    walk_on_mi: NonNegative = 0.5
    """With an access table, how far from their own station travellers look for a better one."""
    demand_scale: Positive = 1.0
    """Factor on the city's trips."""
    outside_cost_per_mile: NonNegative = 5.6
    """Cost of a mile by the outside option (walk, cycle, drive)."""
    outside_underserved_factor: NonNegative = 1.5
    """Factor on that cost for trips from an underserved zone."""
    outside_parking_cost: NonNegative = 0.0
    """Dollars added to an outside trip at the city's mean density of trip ends; more if denser."""
    ride_density_gain: float = 0.0
    """Dollars by which a ride all the way is worth more with twice as many trip ends nearby."""
    party_size: float = Field(1.0, ge=1, le=10)
    """The mean number of people who share a ride and its fare."""
    classes: dict[str, ClassWeights] = PAPER_CLASSES
    """Weights by class. Weights left out for `low`, `medium` and `high` are the paper's."""
    mode_constants: dict[str, ModeConstants] = {}
    """By class and then mode, a cost added to that mode."""
    outside_car_share: NonNegative = 0.0
    """Car miles for each mile travelled by the outside option."""

    @field_validator("ride_scale", "platform_scale")
    @classmethod
    def _scales_in_order(cls, scale: float | None, info: ValidationInfo) -> float | None:
        mode, is_ride = info.data.get("mode_scale"), info.field_name == "ride_scale"
        if scale and mode and (scale > mode if is_ride else scale < mode):
            raise ValueError(
                f"must be at {'most' if is_ride else 'least'} mode_scale, which is {mode:g}, but "
                f"is {scale:g}. Keep ride_scale ≤ mode_scale ≤ platform_scale."
            )
        return scale

    @field_validator("classes", mode="before")
    @classmethod
    def _fill_from_paper(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        filled = {**PAPER_CLASSES, **given}
        for name, weights in given.items():
            if name in PAPER_CLASSES and isinstance(weights, Mapping):
                filled[name] = {**PAPER_CLASSES[name].model_dump(), **weights}
        return filled


class Transit(Settings):
    """The transit agency's technology and limits."""

    speed_mph: Positive = 14.349
    """Speed of a transit vehicle, stops included."""
    budget_per_hour: float = 10_000.0
    """Dollars by which cost may exceed fare revenue."""
    waiting: Literal["per_boarding", "per_link"] = "per_boarding"
    """Wait once a boarding, or afresh at every stop. `per_link` is as published."""
    transfer_penalty_min: NonNegative = 0.0
    """The minutes on board that a change of vehicle is worth, besides its wait."""
    cost_scale: dict[str, NonNegative] = {}
    """By line group, a factor on its cost per departure."""
    min_frequency_per_hour: Positive = 1.0
    """The lowest frequency that the agency may choose."""
    max_frequency_per_hour: Positive = 60.0
    """The highest frequency that the agency may choose."""
    max_fare_per_mile: NonNegative = 10.0
    """The highest fare per mile that the agency may choose."""
    chosen_fare: Literal["per_mile", "flat"] = "per_mile"
    """The fare that the agency sets. The other stays at `base_fare` or `fare_per_mile`."""
    max_base_fare: NonNegative = 20.0
    """The highest flat fare that the agency may choose."""
    base_fare: NonNegative = 0.0
    """Dollars a transit trip, where the agency does not choose that fare. The agency keeps it."""
    fare_per_mile: NonNegative = 0.0
    """Dollars a mile, where the agency does not choose that fare."""
    fixed: bool = False
    """Hold the agency to these two fares and the city's timetable, whatever they cost."""
    frequency_per_hour: dict[str, Positive] = {}
    """With `fixed`, departures an hour in place of the timetable's, by line group."""
    keeps_budget: bool = False
    """With `fixed`, scale the timetable up or down until the deficit is the budget."""
    expand_groups: tuple[str, ...] | None = Field(None, min_length=1)
    """The line groups that a held agency scales, to its budget or with fees. By default, all."""

    @property
    def highest_fare(self) -> float:
        """The bound on the fare that the agency sets."""
        return self.max_base_fare if self.chosen_fare == "flat" else self.max_fare_per_mile

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_frequency_per_hour > self.max_frequency_per_hour:
            raise ValueError("min_frequency_per_hour must not exceed max_frequency_per_hour")
        if self.transfer_penalty_min and self.waiting == "per_link":
            raise ValueError(
                "with 'waiting: per_link' every stop is a transfer: set transfer_penalty_min to 0"
            )
        return self


class Congestion(Settings):
    """Road times are multiplied by F = (all vehicle-miles / reference) ^ elasticity."""

    elasticity: float = Field(ge=0, le=10)
    """The per cent by which road times rise when traffic rises by one per cent."""
    reference_miles_per_hour: Positive
    """All vehicle-miles an hour, background included, at which the scenario's speeds hold."""
    background_miles_per_hour: NonNegative = 0.0
    """Vehicle-miles an hour of the traffic that the model leaves out."""
    transit_exposure: Share = 1.0
    """The share of transit's running time that is spent in traffic."""
    outside_exposure: Share = 1.0
    """The share of the outside option's cost that grows with road times."""

    def factor(self, miles_per_hour: float) -> float:
        """Give F when robotaxis and cars drive these miles, on top of the background."""
        load = (self.background_miles_per_hour + miles_per_hour) / self.reference_miles_per_hour
        return float(min(load, 1e30) ** self.elasticity)


class Valuation(Settings):
    """What welfare counts besides the surplus of travellers, the players and the public purse."""

    external_cost_per_mile: NonNegative = 0.0
    """Dollars of harm from a vehicle-mile, robotaxi or car."""


class Solver(Settings):
    """How hard the equilibrium is searched for."""

    tolerance: float = Field(1e-4, ge=1e-8, le=0.1)
    """The share of its profit that the platform may still be able to gain at convergence."""
    agency_tolerance: float = Field(4e-4, ge=1e-6, le=0.1)
    """The same for the agency's ridership. A smaller share makes frequencies hop in a sweep."""
    max_rounds: int = Field(60, ge=1, le=10_000)
    """Rounds of best responses before the solver gives up."""
    starts: int = Field(1, ge=1, le=1000)
    """Starting points. With more than one, distinct equilibria are reported."""
    certificate: bool = False
    """Bound what each player could gain by deviating."""
    partition_size: int = Field(2, ge=1, le=3)
    """Destinations in each part of the paper's bound."""


class Plan(Settings):
    """One platform's decisions."""

    base_fare: NonNegative
    """Dollars a ride."""
    fare_per_mile: dict[str, NonNegative]
    """By zone, dollars a mile for rides that start there."""
    idle_vehicles: dict[str, NonNegative]
    """By zone, the mean idle fleet. Zero abandons the zone."""


class Strategy(Plan):
    """Every decision of the platforms, the agency and the regulator."""

    transit_fare_per_mile: NonNegative = 0.0
    """Dollars a mile on transit."""
    frequency_per_hour: dict[str, Positive] = {}
    """By line group, departures an hour."""
    tax: NonNegative = 0.0
    """Dollars that each platform under the policy pays on a ride."""
    transit_base_fare: NonNegative | None = None
    """Dollars a transit trip, if the agency chose that. Otherwise `transit.base_fare` holds."""
    rivals: dict[str, Plan] = {}
    """By name, the rivals' decisions. The first three keys are those of `platform`."""


class Parameters(Settings):
    """Everything but the city that fixes an equilibrium."""

    travellers: Travellers = Travellers()
    platform: Platform = Platform()
    rivals: dict[str, Rival] = {}
    """Further platforms by name. Each takes the keys of `platform`."""
    drivers: Drivers | None = None
    """The pool from which human-driven platforms hire."""
    transit: Transit = Transit()
    policy: Policy = Policy()
    solver: Solver = Solver()
    congestion: Congestion | None = None
    """Let traffic slow the roads. Without this section, speeds are fixed."""
    welfare: Valuation = Valuation()

    @property
    def platforms(self) -> dict[str, Platform]:
        """Every platform by name, in the order of the arrays."""
        return with_rivals(self.platform, self.rivals)

    @field_validator("rivals")
    @classmethod
    def _names_differ(cls, rivals: dict[str, Rival], info: ValidationInfo) -> dict[str, Rival]:
        if (taken := info.data.get("platform", Platform()).name) in rivals:
            raise ValueError(f"'{taken}' is the name of `platform`. Rename one of the two.")
        for name, rival in rivals.items():
            if dict(rival)["name"] not in (None, name):
                raise ValueError(f"'{name}' is named by its key. Remove its `name`.")
        return rivals

    @field_validator("policy")
    @classmethod
    def _cap_can_be_met(cls, policy: Policy, info: ValidationInfo) -> Policy:
        platforms = with_rivals(info.data.get("platform", Platform()), info.data.get("rivals", {}))
        for number, (name, each) in enumerate(platforms.items()):
            cap, delay = policy.binding(name).tightest_wait_cap, each.matching.delay_min
            if cap is not None and cap <= delay and not each.is_held:
                raise ValueError(
                    f"no fleet can meet a max_wait_min of {cap:g} when {key_of(number, name)}."
                    f"matching.delay_min is {delay:g}. Raise the cap above the delay."
                )
        return policy
