"""The regulator's levers: their keys, and one table of what each is and how it is worded.

A new lever is a key of `Policy` and a row of `LEVERS`. What it does is written in the model's
accounts and in the simulator's billing. Searches and reports take the rest from the table.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from equilibrium.model.settings import NonNegative, Positive, Settings, Share

Kind = Literal["benefit", "fee", "share", "cap", "floor"]
WaitCap = Annotated[float, Field(ge=0.001)]


@dataclass(frozen=True)
class Lever:
    """The formats take the lever's amount. `action` may take it as `money`."""

    kind: Kind
    """Money paid out, money raised, a share of what is raised, or a limit on the platforms."""
    label: str
    """A column's heading, with the unit."""
    action: str
    """To follow "the policy". It may also name `who` is subsidised, and `where`."""
    is_whole: bool = False
    is_fraction: bool = False


LEVERS = {
    "subsidy": Lever(
        "benefit", "Subsidy ($/trip)", "takes {money} off {who} travellers’ transit trips{where}"
    ),
    "ride_subsidy": Lever(
        "benefit", "Ride subsidy ($/ride)", "takes {money} off {who} travellers’ rides{where}"
    ),
    "max_wait_min": Lever("cap", "Wait cap (min)", "caps each zone’s wait for a ride at {:g} min"),
    "fee_per_ride": Lever("fee", "Fee ($/ride)", "charges {money} a ride"),
    "fee_per_mile": Lever("fee", "Fee ($/mile)", "charges {money} a vehicle-mile"),
    "fee_per_empty_mile": Lever("fee", "Fee ($/empty mile)", "charges {money} an empty mile"),
    "fee_per_car_trip": Lever("fee", "Fee ($/car trip)", "charges {money} a car trip"),
    "fee_share_of_fare": Lever(
        "fee", "Fee (share of fare)", "charges {:.1%} of each ride’s fare", is_fraction=True
    ),
    "fees_to_subsidy": Lever(
        "share",
        "Share of fees to a discount",
        "spends {:.0%} of the fees on a discount on {who} travellers’ transit trips{where}",
        is_fraction=True,
    ),
    "fees_to_transit": Lever(
        "share", "Share of fees to transit", "gives transit {:.0%} of the fees", is_fraction=True
    ),
    "max_fleet": Lever(
        "cap", "Fleet cap (vehicles)", "caps each platform’s fleet at {:,.0f}", is_whole=True
    ),
    "feeder_discount": Lever(
        "benefit", "Feeder discount ($/leg)", "takes {money} off rides to and from stations"
    ),
    "min_driver_pay_per_hour": Lever(
        "floor", "Least pay ($/h)", "guarantees drivers {money} an hour"
    ),
}


def levers_of(*kinds: Kind) -> tuple[str, ...]:
    """Name the levers of these kinds, kind by kind."""
    return tuple(name for kind in kinds for name, each in LEVERS.items() if each.kind == kind)


def amount(value: float | Mapping[str, float | None] | None) -> float | None:
    """Give a lever as one number: for one that is given by zone, the highest."""
    return max(filter(None, value.values()), default=0.0) if isinstance(value, Mapping) else value


class Policy(Settings):
    """What the regulator does."""

    max_wait_min: WaitCap | dict[str, WaitCap | None] | None = None
    """The longest mean robotaxi wait allowed: one number for every zone, or by zone."""
    subsidy: NonNegative = 0.0
    """Dollars off each transit trip of the subsidised classes, up to its fare."""
    ride_subsidy: NonNegative = 0.0
    """Dollars off each of their rides all the way, up to its fare, paid for as `subsidy` is."""
    subsidy_above_fare: bool = False
    """Pay what a subsidy or discount exceeds the fare by in cash, as the paper does."""
    subsidised_classes: tuple[str, ...] = ("low",)
    """The classes that get the subsidy, and the discount that fees buy."""
    subsidy_zones: Literal["underserved", "all"] = "underserved"
    """Where their trips must start."""
    subsidy_paid_by: Literal["tax", "public"] = "tax"
    """A tax on rides that just covers the subsidy, or the public purse."""
    fee_per_ride: NonNegative | dict[str, NonNegative] = 0.0
    """Dollars on each robotaxi leg: one number, or by zone."""
    fee_per_mile: NonNegative = 0.0
    """Dollars that the platform pays on each robotaxi mile, occupied or empty."""
    fee_per_empty_mile: NonNegative = 0.0
    """Dollars that it pays on each mile of pickups, repositioning and cruising."""
    fee_per_car_trip: NonNegative | dict[str, NonNegative] = 0.0
    """Dollars on each private car's trip: one number, or by zone, at the higher of its two ends."""
    fee_share_of_fare: Share = 0.0
    """A fee on each robotaxi leg, as a share of its fare."""
    fee_paid_by: Literal["platform", "rider"] = "platform"
    """Who is billed the fees on a ride. The platform always pays that by the mile."""
    fee_ends: Literal["start", "either"] = "start"
    """Charge a ride the fee of the zone where it starts, or the higher of its two ends' fees."""
    fees_to_subsidy: Share = 0.0
    """The share of the fees that buys the subsidised classes a discount on transit."""
    fees_to_transit: Share = 0.0
    """The share of the fees that is added to the agency's budget. A held agency adds service."""
    max_fleet: Positive | None = None
    """The most vehicles allowed to each platform, whatever they are doing."""
    feeder_discount: NonNegative = 0.0
    """Dollars off each robotaxi leg to or from a station, up to its fare. The tax pays."""
    min_driver_pay_per_hour: NonNegative = 0.0
    """The least that a human-driven platform may pay for an hour of work."""
    applies_to: tuple[str, ...] | None = Field(None, min_length=1)
    """The platforms that the levers and the tax bind. By default, all."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if (spent := self.fees_to_subsidy + self.fees_to_transit) > 1 + 1e-9:
            raise ValueError(
                f"fees_to_subsidy and fees_to_transit add up to {spent:g}, which is more than all "
                "the fees. Lower them to a sum of at most 1."
            )
        if self.fee_share_of_fare == 1 and self.fee_paid_by == "platform":
            raise ValueError(
                "a fee_share_of_fare of 1 leaves the platform nothing. For 1%, write 0.01."
            )
        return self

    def binds(self, platform: str) -> bool:
        return self.applies_to is None or platform in self.applies_to

    def binding(self, platform: str) -> "Policy":
        """Give the policy as one platform meets it."""
        return self if self.binds(platform) else self.without_levers()

    def uses(self, *kinds: Kind) -> bool:
        return any(amount(getattr(self, name)) for name in levers_of(*kinds))

    @property
    def has_fees(self) -> bool:
        return self.uses("fee")

    @property
    def has_fees_on_rides(self) -> bool:
        """Whether any fee is one that a rider could be billed."""
        return bool(amount(self.fee_per_ride) or self.fee_share_of_fare)

    @property
    def needs_tax(self) -> bool:
        return self.taxes_for_subsidy or self.feeder_discount > 0

    @property
    def taxes_for_subsidy(self) -> bool:
        return self.subsidy_paid_by == "tax" and bool(self.subsidy or self.ride_subsidy)

    @property
    def buys_discount(self) -> bool:
        return self.fees_to_subsidy > 0 and self.has_fees

    @property
    def buys_service(self) -> bool:
        return self.fees_to_transit > 0 and self.has_fees

    @property
    def subsidises(self) -> bool:
        return bool(self.subsidy or self.ride_subsidy or self.buys_discount)

    @property
    def is_active(self) -> bool:
        return self.uses("benefit", "fee", "cap", "floor")

    def without_levers(self) -> "Policy":
        """Give the baseline's policy, under which the regulator does nothing."""
        return Policy(subsidised_classes=self.subsidised_classes)
