"""The regulator's levers: their keys, and one table of what each is and how it is worded.

A new lever is a key of `Policy` and a row of `LEVERS`. What it does is written in the model's
accounts and in the simulator's billing. Searches and reports take the rest from the table.
"""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from equilibrium.model.settings import NonNegative, Positive, Settings, Share

Kind = Literal["benefit", "fee", "share", "cap", "floor"]


@dataclass(frozen=True)
class Lever:
    """The formats take the lever's amount. `action` may take it as `money`."""

    kind: Kind
    """Money paid out, money raised, a share of what is raised, or a limit on the platforms."""
    label: str
    """A column's heading, with the unit."""
    noun: str
    """To follow "the best policy is"."""
    unused: str
    action: str
    """To follow "the policy". It may also name `who` is subsidised."""
    is_whole: bool = False


LEVERS = {
    "subsidy": Lever(
        "benefit",
        "Subsidy ($/trip)",
        "a subsidy of ${:.2f}",
        "no subsidy",
        "pays {who} travellers {money} a transit trip from an underserved zone",
    ),
    "max_wait_min": Lever(
        "cap",
        "Wait cap (min)",
        "a wait cap of {:.2f} minutes",
        "no wait cap",
        "caps each zone’s robotaxi wait at {:g} min",
    ),
    "fee_per_ride": Lever(
        "fee",
        "Fee ($/ride)",
        "a fee of ${:.2f} a ride",
        "no fee on rides",
        "charges {money} a robotaxi ride",
    ),
    "fee_per_mile": Lever(
        "fee",
        "Fee ($/mile)",
        "a fee of ${:.2f} a mile",
        "no fee on miles",
        "charges {money} a robotaxi mile",
    ),
    "fees_to_transit": Lever(
        "share",
        "Share of fees to transit",
        "{:.0%} of the fees passed to transit",
        "no fees passed to transit",
        "gives transit {:.0%} of the fees",
    ),
    "max_fleet": Lever(
        "cap",
        "Fleet cap (vehicles)",
        "a cap of {:,.0f} vehicles",
        "no fleet cap",
        "caps the fleet at {:,.0f}",
        is_whole=True,
    ),
    "feeder_discount": Lever(
        "benefit",
        "Feeder discount ($/leg)",
        "a feeder discount of ${:.2f}",
        "no feeder discount",
        "takes {money} off rides to and from stations",
    ),
    "min_driver_pay_per_hour": Lever(
        "floor",
        "Least pay ($/h)",
        "a pay floor of ${:.2f} an hour",
        "no pay floor",
        "guarantees drivers {money} an hour",
    ),
}


def levers_of(*kinds: Kind) -> tuple[str, ...]:
    """Name the levers of these kinds, kind by kind."""
    return tuple(name for kind in kinds for name, each in LEVERS.items() if each.kind == kind)


def amount(value: float | dict[str, float] | None) -> float | None:
    """Give a lever as one number: for one that is given by zone, the highest."""
    return max(value.values(), default=0.0) if isinstance(value, dict) else value


class Policy(Settings):
    """What the regulator does."""

    max_wait_min: float | None = Field(None, ge=0.001)
    """The longest mean robotaxi wait allowed in any zone."""
    subsidy: NonNegative = 0.0
    """Dollars paid on each transit trip from an underserved zone, funded by a tax on rides."""
    subsidised_classes: tuple[str, ...] = ("low",)
    """The classes that get the subsidy."""
    fee_per_ride: NonNegative | dict[str, NonNegative] = 0.0
    """Dollars that the platform pays on each leg: one number, or by the zone where it starts."""
    fee_per_mile: NonNegative = 0.0
    """Dollars that the platform pays on each robotaxi mile, occupied or empty."""
    fees_to_transit: Share = 0.0
    """The share of the fees that is added to the agency's budget."""
    max_fleet: Positive | None = None
    """The most vehicles allowed to each platform, whatever they are doing."""
    feeder_discount: NonNegative = 0.0
    """Dollars off each robotaxi leg to or from a station, funded by the tax on rides."""
    min_driver_pay_per_hour: NonNegative = 0.0
    """The least that a human-driven platform may pay for an hour of work."""
    applies_to: tuple[str, ...] | None = Field(None, min_length=1)
    """The platforms that the levers and the tax bind. By default, all."""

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
    def needs_tax(self) -> bool:
        return self.uses("benefit")

    @property
    def is_active(self) -> bool:
        return self.uses("benefit", "fee", "cap", "floor")

    def without_levers(self) -> "Policy":
        """Give the baseline's policy, under which the regulator does nothing."""
        return Policy(subsidised_classes=self.subsidised_classes)
