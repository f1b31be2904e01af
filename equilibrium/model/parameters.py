"""What a scenario can set in the analytic model. Defaults are the paper's values."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from equilibrium.model.city import City
from equilibrium.model.frictions import Realism
from equilibrium.model.levers import Policy
from equilibrium.model.platforms import Drivers, Platform, Rival, with_rivals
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


class OwnConstants(Settings):
    """A cost added to each of the ways to travel by oneself."""

    walk: float = 0.0
    """Walking."""
    bike: float = 0.0
    """Cycling."""
    drive: float = 0.0
    """Going by car, as driver or passenger."""


class NoCarConstants(OwnConstants):
    """What people with no car add to the costs of their class."""

    av: float = 0.0
    """A ride all the way."""
    transit: float = 0.0
    """Transit."""


class OutsideModes(Settings):
    """Walking, cycling and driving in place of one outside option. `today` fits the first seven."""

    constants: dict[str, OwnConstants] = {}
    """By class."""
    no_car: NoCarConstants = NoCarConstants()
    no_car_share: Share | dict[str, Share] = 0.0
    """Where the city does not say, the share of people with no car: one number, or by class."""
    walk_factor: Positive = 1.0
    """On the class's cost of a minute on foot."""
    bike_factor: Positive = 2.0
    """On its cost of a minute on board, for a minute on a bicycle."""
    short_transit_cost: float = 0.0
    """Divided by a trip's miles plus a quarter, a cost added to transit. Few ride a short way."""
    short_ride_cost: float = 0.0
    """The same for a ride all the way."""
    bike_speed_mph: Positive = 12.0
    """Cycling speed."""
    car_speed_mph: Positive | None = None
    """By default `platform.speed_mph`."""
    car_cost_per_mile: NonNegative = 0.25
    """Dollars to run a car."""
    car_occupancy: float = Field(1.4, ge=1, le=10)
    """The mean number of people who share a car and its costs."""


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
    outside_underserved_factor: NonNegative = 1.0
    """Factor on that cost for trips from an underserved zone. The paper has 1.5."""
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
    outside_modes: OutsideModes | None = None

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
    frequency_per_hour: dict[str, NonNegative] = {}
    """With `fixed`, departures an hour in place of the timetable's, by line group. 0 closes it."""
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

    elasticity: float = Field(0.5, ge=0, le=10)
    """The per cent by which road times rise when traffic rises by one per cent."""
    reference_miles_per_hour: Positive | None = None
    """All vehicle-miles an hour at which the scenario's speeds hold. `today` works it out."""
    background_miles_per_hour: NonNegative | None = None
    """Those of the traffic that the model leaves out. By default none, or with `today` half."""
    transit_exposure: Share = 0.4
    """The share of a bus's running time that traffic slows. It slows no line on its own track."""
    outside_exposure: Share | None = None
    """The share of the one outside option's cost that grows. By default, its time in cars."""

    def factor(self, miles_per_hour: float) -> float:
        """Give F when the platforms and cars drive these miles, on top of the background."""
        miles = (self.background_miles_per_hour or 0.0) + miles_per_hour
        return float(min(miles / (self.reference_miles_per_hour or miles), 1e30) ** self.elasticity)


_HARM = 0.143
"""USDOT's values in 2023 dollars: the external tenth of crashes 0.018, CO₂ 0.11, air and noise."""
_ELECTRIC_HARM = 0.056
"""Crashes and noise as before, no exhaust, and a third of the CO₂."""


class Valuation(Settings):
    """What welfare counts besides the surplus of travellers, the players and the public purse."""

    external_cost_per_mile: NonNegative | None = None
    """Dollars of harm from a vehicle-mile: crashes, CO₂, air and noise. By default 0.143."""
    electric_cost_per_mile: NonNegative | None = None
    """The same from an electric one. By default 0.056, or else the figure given above."""

    def harm_per_mile(self, dollar: float) -> tuple[float, float]:
        """Give that of a petrol and of an electric mile, where a US `dollar` is worth so much."""
        petrol, electric = self.external_cost_per_mile, self.electric_cost_per_mile
        if petrol is None:
            return dollar * _HARM, dollar * _ELECTRIC_HARM if electric is None else electric
        return petrol, petrol if electric is None else electric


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
    """By zone, the mean idle fleet. Under the paper's law, zero abandons the zone."""
    passes_on_fees: bool = False
    """It adds `policy.fee_per_ride` to the rider's bill."""


class Strategy(Plan):
    """Every decision of the platforms, the agency and the regulator."""

    transit_fare_per_mile: NonNegative = 0.0
    """Dollars a mile on transit."""
    frequency_per_hour: dict[str, NonNegative] = {}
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
    simulation: Realism = Realism()

    def for_city(self, city: City) -> "Parameters":  # noqa: ARG002
        """Give these with every value worked out. A scenario may have some still to fit."""
        return self

    def dollar_in(self, city: City) -> float:
        """Give a US dollar in the city's money, as far as its travellers' weights on money tell."""
        weights = self.travellers.classes
        rates = [PAPER_CLASSES[k].money / weights[k].money for k in PAPER_CLASSES]
        return 1.0 if city.is_in_dollars else sorted(rates)[1]

    @property
    def platforms(self) -> dict[str, Platform]:
        """Every platform by name, in the order of the arrays."""
        return with_rivals(self.platform, self.rivals)

    @field_validator("rivals")
    @classmethod
    def _names_differ(cls, rivals: dict[str, Rival], info: ValidationInfo) -> dict[str, Rival]:
        if (taken := info.data.get("platform", Platform()).name) in rivals:
            raise ValueError(
                f"'{taken}' is the name of `platform`. Rename it, or set platform.name."
            )
        for name, rival in rivals.items():
            if dict(rival)["name"] not in (None, name):
                raise ValueError(f"'{name}' is named by its key. Remove its `name`.")
        return rivals
