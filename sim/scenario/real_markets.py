"""What has been observed in real markets, and where each of today's figures comes from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from equilibrium.display import Finding

Kind = Literal["measured", "assumed", "borrowed"]
GRADES = {
    "A": "an abstract or the authors’ own summary",
    "S": "a second-hand report",
    "D": "computed from data",
}
"""How each source was read. None was read in full."""


@dataclass(frozen=True)
class Observed:
    """A figure of `responses`. Without `low` and `high`, no range is known."""

    label: str
    source: str = ""
    low: float | None = None
    high: float | None = None
    is_share: bool = False

    def excludes(self, value: float | None) -> bool:
        if value is None or self.low is None or self.high is None:
            return False
        return not self.low <= round(value, 2) <= self.high

    def text(self, value: float) -> str:
        return (f"{value:.0%}" if self.is_share else f"{value:+.2f}").replace("-", "−")

    @property
    def range(self) -> str:
        if self.low is None or self.high is None:
            return "no range is known"
        return f"{self.text(self.low)} to {self.text(self.high)}"


_COHEN = "Cohen, Hahn, Hall, Levitt and Metcalfe 2016 (S)"
_TCRP = "TCRP Report 95, chapter {} (S)"
RANGES = {
    "ride_fare": Observed(
        "elasticity of rides to fares", f"In the short run: {_COHEN}", -0.6, -0.4
    ),
    "ride_wait": Observed("elasticity of rides to waits"),
    "transit_fare": Observed(
        "elasticity of transit trips to the fare", _TCRP.format(12), -0.4, -0.24
    ),
    "transit_frequency": Observed(
        "elasticity of transit trips to frequency", _TCRP.format(9), 0.3, 0.5
    ),
    "diversion_to_transit": Observed("transit trips gained for each ride lost"),
    "feeder_share": Observed(
        "share of rides to or from stations",
        "2% of BART’s riders in San Francisco come by ride-hailing: BART 2024 (S). 11% of "
        "California’s for-hire tours have such a leg: King, Conway and Salon 2020 (A)",
        0.02,
        0.11,
        is_share=True,
    ),
    "margin": Observed(
        "platforms’ margin",
        "At most the 32% of fares that was not paid to drivers in New York in 2023 (D)",
        0.0,
        0.32,
        is_share=True,
    ),
}
VALUE_OF_WAITING, VALUE_OF_WAITING_SOURCE = 19.0, "Goldszmidt and others 2020 (A)"
"""Dollars an hour, over all of Lyft's riders."""
MOST_RIDE_SHARE = 0.09
"""Of all trips within San Francisco in 2016: 290,000 a day (SFCTA) of 3.1 million (ConnectSF)."""
LONG_RUN_ELASTICITY = -2.0
"""Of rides to a discount that lasted three months in Cairo (Christensen and Osman)."""
VALUE_OF_TIME = {"low": 10.0, "medium": 14.5, "high": 21.0}
"""Dollars an hour. The ends are published, and the middle is their geometric mean."""
NO_CAR_SHARE = 0.2
"""Of trips in dense tracts (NHTS 2017). It stands in for a class with no surveyed transit share."""


@dataclass(frozen=True)
class Default:
    """What stands in for an optional key of `today`. With no source, it is assumed."""

    label: str
    value: float
    source: str = ""


DEFAULTS = {
    "ride_fare_elasticity": Default("Elasticity of rides to fares", -0.5, _COHEN),
    "transit_fare_elasticity": Default(
        "Elasticity of transit trips to the fare", -0.3, _TCRP.format(12)
    ),
    "feeder_share": Default("Share of rides to or from stations", 0.05),
    "margin": Default("Platforms’ margin", 0.2),
    "driver_pay_per_hour": Default(
        "Drivers’ pay", 30.75, "Koustas, Parrott and Reich, New York in 2019 (A)"
    ),
    "value_of_time_per_hour": Default(
        "Value of time", VALUE_OF_TIME["medium"], "The Bay Area’s travel model (S)"
    ),
    "no_car_share": Default(
        "People with no car",
        NO_CAR_SHARE,
        "In proportion to transit’s share, as in San Francisco (D)",
    ),
    "traffic": Default(
        "Road times against traffic", 0.5, "San Francisco’s estimates run from 0.16 to 1.13 (D)"
    ),
}
_GIVEN = {
    "platforms": "Platforms’ shares of rides",
    "mean_fare": "Mean fare",
    "mean_wait_min": "Mean wait",
    "shares": "Mode shares",
    "pickups_per_hour": "Pickups by zone",
}
_BORROWED = {
    "Waiting against riding": VALUE_OF_WAITING_SOURCE,
    "Drivers’ hours against pay": "Angrist, Caldwell and Hall; Chen and others (S)",
    "Waits against idle vehicles": "A fleet simulated to match Toronto and Waymo",
    "Walking, cycling and driving": "By distance, from the NHTS of 2017 (S)",
    "Harm from a mile": "US Department of Transportation (D)",
}


class Origin(Finding):
    """One input of today's market, and how it is known."""

    figure: str
    kind: Kind
    source: str = ""


def origins(scenario: Mapping[str, Any], *, has_no_car_shares: bool) -> list[Origin]:
    """List what a scenario's `today` measured, assumed and borrowed; nothing if it has none."""
    if not (today := scenario.get("today")):
        return []
    known: dict[str, tuple[Kind, str]] = {}
    for key, label in (_GIVEN | {key: each.label for key, each in DEFAULTS.items()}).items():
        if key == "shares" or today.get(key) not in (None, {}):
            known[label] = "assumed" if key in today["assumed"] else "measured", ""
        elif usual := DEFAULTS.get(key):
            known[label] = "borrowed" if usual.source else "assumed", usual.source
    known |= {label: ("borrowed", source) for label, source in _BORROWED.items()}
    if has_no_car_shares:
        known[DEFAULTS["no_car_share"].label] = "measured", "The city’s own, by zone"
    if set().union(*scenario["observed"]["shares"].values()) - {"av", "transit"}:
        known["Walking, cycling and driving"] = "measured", ""
    known[f"People in a ride: {scenario['travellers']['party_size']:g}"] = "assumed", ""
    known["Robotaxis’ cost and appeal"] = "assumed", ""
    return [Origin(figure=name, kind=kind, source=source) for name, (kind, source) in known.items()]
