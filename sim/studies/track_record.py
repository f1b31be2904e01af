"""Policies that really happened, replayed on San Francisco's market. Nothing is fitted to them.

They are of other cities and years, so each is carried over as a proportion.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from calibration.city_folder.bundled import scenarios_folder
from equilibrium.model.accounts import fare
from equilibrium.model.modes import TABLE
from equilibrium.solution import Solution, State
from sim.scenario.loading import Study, load_scenario
from sim.studies.variants import required, solve_each, varied
from sim.tasks.workers import Workers

MARKET = "san_francisco_market.yaml"
_TAX_SHARE = 0.15
"""Chicago's downtown tax as a share of the fare, inferred from that study's elasticity."""
_HOURS_A_DAY, _PEAK = 12 / 0.57, 1.7
"""From the hours of the counted pickups: the day, and its busiest hour, over a modelled hour."""
_BUSES, _LIGHT_RAIL = ("bus", "trolleybus"), ("metro",)
_SHAPED_THE_DESIGN = "It shaped the model’s design."
_BORROWED = "It follows largely from the borrowed fare elasticity."
_FITTED_RIDES = "It follows largely from the fitted number of rides."

Cases = Mapping[str, Solution]


@dataclass(frozen=True)
class Event:
    """One observed figure. A range is judged by its middle, and a level has no sign."""

    name: str
    figure: str
    observed: tuple[float, ...]
    """One value, the ends of a range, or nothing where no significant change was found."""
    source: str
    grade: str
    predict: Callable[[Cases], float]
    kind: str = "change"
    """`change`, `share` or `level`."""
    weaker: str = ""
    """Why it is weaker evidence, if it is."""
    note: str = ""


@dataclass(frozen=True)
class Replayed:
    """An event and what the model makes of it."""

    event: Event
    predicted: float

    @property
    def over_observed(self) -> float | None:
        return self.predicted / float(np.mean(self.event.observed)) if self.event.observed else None

    @property
    def right_sign(self) -> bool | None:
        if self.over_observed is None or self.event.kind == "level":
            return None
        return self.over_observed > 0

    @property
    def within_half(self) -> bool | None:
        return None if self.over_observed is None else abs(self.over_observed - 1) <= 0.5


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The market, its equilibrium, and every event."""

    study: Study
    today: Solution
    events: list[Replayed]


def _change(case: str, figure: Callable[[Solution], float]) -> Callable[[Cases], float]:
    return lambda cases: figure(cases[case]) / figure(cases["today"]) - 1


def _arrival(groups: tuple[str, ...]) -> Callable[[Cases], float]:
    return lambda cases: _boardings(cases["today"], groups) / _boardings(cases["none"], groups) - 1


def _boardings(solution: Solution, groups: tuple[str, ...]) -> float:
    lines = (line for line in solution.city.lines if line.group in groups)
    return sum(solution.outcome.boardings_per_hour[line.name] for line in lines)


def _low_income_transit(solution: Solution) -> float:
    shares = solution.outcome.mode_share_by_class["low"]
    return sum(shares[mode.name] for mode in TABLE if mode.transit)


def _passed_on(cases: Cases) -> float:
    """Price today's own rides at the fares under the tax, so that their mix stays the same."""
    today, taxed = (State.of(cases[name]) for name in ("today", "tax"))
    rise = sum(
        float(fare(plan).less(fare(usage.plan)).hourly(usage).sum())
        for usage, plan in zip(today.choices.platforms, taxed.profile.fleets, strict=True)
    )
    outcome = cases["tax"].outcome
    return (
        rise / float(today.choices.rides.sum()) * outcome.av_rides_per_hour / outcome.fees_per_hour
    )


def _platform_miles(cases: Cases) -> float:
    miles = cases["today"].outcome.vehicle_miles_per_hour
    return _HOURS_A_DAY * (sum(miles.values()) - miles["car"])


_CHICAGO, _ARRIVAL, _2016 = (
    "Chicago’s downtown tax, 2020",
    "Ride-hailing’s arrival in San Francisco, 2010 to 2015",
    "Ride-hailing in San Francisco, late 2016",
)
_ERHARDT, _SFCTA = "Erhardt and others 2022", "SFCTA, TNCs Today"
EVENTS = (
    Event(
        _CHICAGO,
        "Rides",
        (-0.071,),
        "Zheng, Meredith-Karam, Stewart, Kong and Zhao 2023",
        "A",
        _change("tax", lambda each: each.outcome.av_rides_per_hour),
        weaker=f"{_SHAPED_THE_DESIGN} It also lies close to a fitted elasticity.",
        note="Replayed as a fee of 15% of the mean fare, on every ride.",
    ),
    Event(
        _CHICAGO,
        "Share of the tax passed on to riders",
        (0.89,),
        "Tarduno 2025",
        "A",
        _passed_on,
        kind="share",
        weaker=_SHAPED_THE_DESIGN,
    ),
    Event(
        _ARRIVAL,
        "Bus boardings",
        (-0.086, -0.108),
        _ERHARDT,
        "A",
        _arrival(_BUSES),
        weaker=_SHAPED_THE_DESIGN,
        note="Replayed as this market, which is larger than 2015’s, against none.",
    ),
    Event(_ARRIVAL, "Light-rail boardings", (), _ERHARDT, "A", _arrival(_LIGHT_RAIL)),
    Event(
        "Half fares for low incomes, in a randomised trial in Boston",
        "Their transit trips",
        (0.30,),
        "Rosenblum and others 2019",
        "A",
        _change("half", _low_income_transit),
        note=f"{_BORROWED} Another trial, of 9,544 households, found no change.",
    ),
    Event(
        "Free bus routes in Boston and New York",
        "Transit trips",
        (0.22, 0.30),
        "Press reports of the agencies’ figures",
        "S",
        _change("free", lambda each: each.outcome.ridership_per_hour),
        note=f"{_BORROWED} Replayed for the whole system, though some of New York’s riders came "
        "from other routes.",
    ),
    Event(
        _2016,
        "Rides on a weekday",
        (170_000,),
        _SFCTA,
        "A",
        lambda cases: _HOURS_A_DAY * cases["today"].outcome.av_rides_per_hour,
        kind="level",
        weaker="Half of the zones’ pickups were fitted.",
    ),
    Event(
        _2016,
        "Vehicle-miles on a weekday",
        (570_000,),
        _SFCTA,
        "A",
        _platform_miles,
        kind="level",
        note=_FITTED_RIDES,
    ),
    Event(
        _2016,
        "Vehicles at the peak",
        (5_700,),
        _SFCTA,
        "A",
        lambda cases: _PEAK * cases["today"].outcome.fleet,
        kind="level",
        note=f"{_FITTED_RIDES} The modelled fleet is scaled by the peak hour’s pickups.",
    ),
)


def replay_events(workers: Workers) -> TrackRecord:
    study = load_scenario(scenarios_folder() / MARKET)
    cases = solve_cases(study, keys_of_cases(study), workers)
    return TrackRecord(study, cases["today"], [Replayed(e, e.predict(cases)) for e in EVENTS])


def keys_of_cases(study: Study) -> dict[str, dict[str, object]]:
    scenario = study.scenario
    assert scenario.today
    half = {"subsidy": scenario.transit.base_fare / 2, "subsidy_zones": "all"}
    return {
        "today": {},
        "tax": {"policy.fee_per_ride": _TAX_SHARE * scenario.today.mean_fare},
        "none": {f"rivals.{name}.present": False for name in scenario.rivals},
        "half": {"policy": half | {"subsidy_paid_by": "public"}},
        "free": {"transit.base_fare": 0},
    }


def solve_cases(study: Study, changes: Mapping[str, dict[str, object]], workers: Workers) -> Cases:
    ends = solve_each([varied(study, each) for each in changes.values()], workers, "Replaying")
    return dict(zip(changes, map(required, ends), strict=True))
