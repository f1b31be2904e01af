"""Policies that really happened, replayed on San Francisco's market. Nothing is fitted to them.

They are of other cities and years, so each is carried over as a proportion.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.city_folder.bundled import scenarios_folder
from calibration.files.tables import Number, Text, read_table
from calibration.fitting.today.aims import BAND_STARTS_MI, PER_CENT
from equilibrium.arrays import Floats
from equilibrium.model import modes
from equilibrium.model.accounts import fare
from equilibrium.model.outside import WAYS
from equilibrium.solution import Solution, State
from sim.scenario.loading import Study, load_scenario
from sim.scenario.observed import as_observation, surveyed_share
from sim.studies.solving import fit_each, solving
from sim.tasks.workers import Workers

MARKET = "san_francisco_market.yaml"
_TAX_SHARE = 0.15
"""Chicago's downtown tax as a share of the fare, inferred from that study's elasticity."""
_HOURS_A_DAY, _PEAK = 12 / 0.57, 1.7
"""From the hours of the counted pickups: the day, and its busiest hour, over a modelled hour."""
_TRANSIT_HOURS_A_DAY = 12 / 0.8
"""The city's recipe puts 80% of a day's trips into its twelve hours."""
_COUNTS = Path("san_francisco", "muni_boardings_2019.csv")
_BUSES, _LIGHT_RAIL = ("bus", "trolleybus"), ("metro",)
_SHAPED_THE_DESIGN = "It shaped the model’s design."
_SEEN = "Terms for short trips were added to the model after a first version had missed it."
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


@dataclass(frozen=True)
class Aim:
    """A range that was set for a figure before the model was built, and what was found."""

    figure: str
    low: float
    high: float
    found: float
    form: str
    """The format of all three numbers."""

    @property
    def is_met(self) -> bool:
        return self.low <= self.found <= self.high


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The market, its equilibrium, every event and every aim."""

    study: Study
    today: Solution
    events: list[Replayed]
    aims: list[Aim]


def _change(case: str, figure: Callable[[Solution], float]) -> Callable[[Cases], float]:
    return lambda cases: figure(cases[case]) / figure(cases["today"]) - 1


def _arrival(groups: tuple[str, ...]) -> Callable[[Cases], float]:
    return lambda cases: _boardings(cases["today"], groups) / _boardings(cases["none"], groups) - 1


def _boardings(solution: Solution, groups: tuple[str, ...]) -> float:
    lines = (line for line in solution.city.lines if line.group in groups)
    return sum(solution.outcome.boardings_per_hour[line.name] for line in lines)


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


def _new_miles(cases: Cases) -> float:
    return cases["today"].responses.new_miles_share or 0.0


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
        weaker=_SEEN,
        note="Replayed as this market, which is larger than 2015’s, against none.",
    ),
    Event(
        _ARRIVAL,
        "Share of its miles that are new traffic",
        (0.69,),
        "Erhardt and others 2019",
        "S",
        _new_miles,
        kind="share",
        weaker=_SHAPED_THE_DESIGN,
    ),
    Event(_ARRIVAL, "Light-rail boardings", (), _ERHARDT, "A", _arrival(_LIGHT_RAIL)),
    Event(
        "Half fares for low incomes, in a randomised trial in Boston",
        "Their transit trips",
        (0.30,),
        "Rosenblum and others 2019",
        "A",
        _change("half", lambda each: surveyed_share(each.outcome, "low", "transit")),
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


def replay_events(workers: Workers, sources: Path | None = None) -> TrackRecord:
    """Solve the market and its four variants. With `sources`, judge boardings by route too."""
    counts = counted_boardings(sources) if sources else {}
    study = load_scenario(scenarios_folder() / MARKET)
    assert study.scenario.today
    half = {"subsidy": study.scenario.transit.base_fare / 2, "subsidy_zones": "all"}
    changes: dict[str, dict[str, object]] = {
        "today": {},
        "tax": {"policy.fee_per_ride": _TAX_SHARE * study.scenario.today.mean_fare},
        "none": {f"rivals.{name}.present": False for name in study.scenario.rivals},
        "half": {"policy": half | {"subsidy_paid_by": "public"}},
        "free": {"transit.base_fare": 0},
    }
    fit_each([study], workers)
    ends = workers.map("Replaying", [solving(study.changed(each)) for each in changes.values()])
    cases = {name: each.solution for name, each in zip(changes, ends, strict=True)}
    events = [Replayed(each, each.predict(cases)) for each in EVENTS]
    return TrackRecord(study, cases["today"], events, _aims(study, cases, counts))


def _aims(study: Study, cases: Cases, counts: Mapping[str, float]) -> list[Aim]:
    today = cases["today"]
    counted, modelled = pickups_not_fitted(study, today).sum(axis=1)
    where, miss = max(misses_by_distance(today).items(), key=lambda each: abs(each[1]))
    aims = [
        Aim("Bus riders lost to ride-hailing", 0.065, 0.13, -_arrival(_BUSES)(cases), ".1%"),
        Aim("Ride-hailing’s miles that are new", 0.55, 0.85, _new_miles(cases), ".0%"),
        Aim("Pickups in zones not fitted, over counts", 0.85, 1.15, modelled / counted, ".2f"),
        Aim(f"Worst share by distance, in points: {where}", -10, 10, miss, "+.0f"),
    ]
    if counts:
        pairs = boardings_by_route(today, counts)
        total, correlation = pairs[1].sum() / pairs[0].sum(), np.corrcoef(np.log(pairs))[0, 1]
        # The aim was to be no worse than the model with one outside option: 0.96 and 0.92.
        aims += [
            Aim("Boardings, over counts", 0.96, 1.04, round(total, 2), ".2f"),
            Aim("Boardings by route, correlation of logs", 0.92, 1, round(correlation, 2), ".2f"),
        ]
    return aims


def pickups_not_fitted(study: Study, today: Solution) -> Floats:
    """Give the counted and the modelled pickups of the zones that the fit did not see."""
    observed, rides = study.scenario.observed, today.outcome.av_rides_by_zone
    counts = observed.figures.items() if observed else ()
    return np.transpose([(as_observation(n).value, rides[key.split(".")[-1]]) for key, n in counts])


def misses_by_distance(today: Solution) -> dict[str, float]:
    """Give each mode's share less the survey's, in points, in the bands from one mile up."""
    choices = State.of(today).choices
    trips = choices.trips.sum(axis=1)
    by_mode = dict(zip(WAYS, choices.own_ways.sum(axis=(1, 2)), strict=True))
    by_mode |= {"transit": trips[modes.BY_TRANSIT].sum(axis=0), "av": trips[modes.AV]}
    bands = np.digitize(today.city.distance_mi, BAND_STARTS_MI) - 1
    ends = [*(f"to {each:g}" for each in BAND_STARTS_MI[1:]), "or more"]
    return {
        f"{mode} at {start:g} {ends[n]} miles": 100 * own[bands == n].sum() / total
        - PER_CENT[mode][n]
        for n, start in enumerate(BAND_STARTS_MI)
        if start >= 1 and (total := trips[:, bands == n].sum())
        for mode, own in by_mode.items()
    }


def counted_boardings(sources: Path) -> dict[str, float]:
    """Read SFMTA's weekday boardings by route, which are not bundled."""
    table = read_table(sources / _COUNTS, (Text("route"), Number("weekday_boardings", above=0)))
    return dict(zip(table["route"], table["weekday_boardings"], strict=True))


def boardings_by_route(today: Solution, counts: Mapping[str, float]) -> Floats:
    """Give a weekday's counted and modelled boardings, (2, route)."""
    hourly = today.outcome.boardings_per_hour
    return np.transpose([(n, _TRANSIT_HOURS_A_DAY * hourly[route]) for route, n in counts.items()])
