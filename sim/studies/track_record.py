"""Policies that really happened, replayed on San Francisco's market. Nothing is fitted to them.

They are of other cities and years, so each is carried over as a proportion.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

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
_BUSES = ("bus", "trolleybus")

Cases = Mapping[str, Solution]


@dataclass(frozen=True)
class Event:
    """One observed figure, and the model's. A range is judged by its middle."""

    name: str
    figure: str
    observed: tuple[float, ...]
    """One value, the ends of a range, or nothing where no significant change was found."""
    predicted: float
    source: str
    grade: str = "A"
    kind: str = "change"
    """`change`, `share`, or `level`, which has no sign."""
    weaker: str = ""
    """Why it is weaker evidence, if it is."""
    note: str = ""

    @property
    def right_sign(self) -> bool | None:
        has_sign = self.observed and self.kind != "level"
        return self.predicted * fmean(self.observed) > 0 if has_sign else None

    @property
    def within_half(self) -> bool | None:
        return abs(self.predicted / fmean(self.observed) - 1) <= 0.5 if self.observed else None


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
    events: list[Event]
    aims: list[Aim]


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
    events = [*_of_ride_hailing(cases), *_of_transit_fares(cases), *_of_2016(cases["today"])]
    return TrackRecord(study, cases["today"], events, _aims(study, cases, counts))


def _of_ride_hailing(cases: Cases) -> Iterator[Event]:
    today, shaped = cases["today"], "It shaped the model’s design."
    tax = partial(Event, "Chicago’s downtown tax, 2020")
    yield tax(
        "Rides",
        (-0.071,),
        cases["tax"].outcome.av_rides_per_hour / today.outcome.av_rides_per_hour - 1,
        "Zheng, Meredith-Karam, Stewart, Kong and Zhao 2023",
        weaker=f"{shaped} It also lies close to a fitted elasticity.",
        note="Replayed as a fee of 15% of the mean fare, on every ride.",
    )
    yield tax(
        "Share of the tax passed on to riders",
        (0.89,),
        _passed_on(cases),
        "Tarduno 2025",
        kind="share",
        weaker=shaped,
    )

    arrival = partial(Event, "Ride-hailing’s arrival in San Francisco, 2010 to 2015")
    erhardt = "Erhardt and others 2022"
    yield arrival(
        "Bus boardings",
        (-0.086, -0.108),
        _on_arrival(cases, *_BUSES),
        erhardt,
        weaker="Terms for short trips were added to the model after a first version had missed it.",
        note="Replayed as this market, which is larger than 2015’s, against none.",
    )
    yield arrival(
        "Share of its miles that are new traffic",
        (0.69,),
        today.responses.new_miles_share or 0.0,
        "Erhardt and others 2019",
        grade="S",
        kind="share",
        weaker=shaped,
    )
    yield arrival("Light-rail boardings", (), _on_arrival(cases, "metro"), erhardt)


def _of_transit_fares(cases: Cases) -> Iterator[Event]:
    today, half, free = (cases[name].outcome for name in ("today", "half", "free"))
    borrowed = "It follows largely from the borrowed fare elasticity."
    yield Event(
        "Half fares for low incomes, in a randomised trial in Boston",
        "Their transit trips",
        (0.30,),
        surveyed_share(half, "low", "transit") / surveyed_share(today, "low", "transit") - 1,
        "Rosenblum and others 2019",
        note=f"{borrowed} Another trial, of 9,544 households, found no change.",
    )
    yield Event(
        "Free bus routes in Boston and New York",
        "Transit trips",
        (0.22, 0.30),
        free.ridership_per_hour / today.ridership_per_hour - 1,
        "Press reports of the agencies’ figures",
        grade="S",
        note=f"{borrowed} Replayed for the whole system, though some of New York’s riders came "
        "from other routes.",
    )


def _of_2016(today: Solution) -> Iterator[Event]:
    outcome, by_kind = today.outcome, today.outcome.vehicle_miles_per_hour
    rides = _HOURS_A_DAY * outcome.av_rides_per_hour
    miles = _HOURS_A_DAY * (sum(by_kind.values()) - by_kind["car"])
    level = partial(
        Event, "Ride-hailing in San Francisco, late 2016", source="SFCTA, TNCs Today", kind="level"
    )
    fitted = "Half of the zones’ pickups were fitted."
    follows = "It follows largely from the fitted number of rides."
    scaled = f"{follows} The modelled fleet is scaled by the peak hour’s pickups."
    yield level("Rides on a weekday", (170_000,), rides, weaker=fitted)
    yield level("Vehicle-miles on a weekday", (570_000,), miles, note=follows)
    yield level("Vehicles at the peak", (5_700,), _PEAK * outcome.fleet, note=scaled)


def _on_arrival(cases: Cases, *groups: str) -> float:
    """Give the growth of these line groups' boardings, from no ride-hailing to today's."""
    lines = [line.name for line in cases["today"].city.lines if line.group in groups]
    after, before = (cases[name].outcome.boardings_per_hour for name in ("today", "none"))
    return sum(after[line] for line in lines) / sum(before[line] for line in lines) - 1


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


def _aims(study: Study, cases: Cases, counts: Mapping[str, float]) -> list[Aim]:
    today, lost = cases["today"], -_on_arrival(cases, *_BUSES)
    new = today.responses.new_miles_share or 0.0
    counted, modelled = pickups_not_fitted(study, today).sum(axis=1)
    where, miss = max(misses_by_distance(today).items(), key=lambda each: abs(each[1]))
    aims = [
        Aim("Bus riders lost to ride-hailing", 0.065, 0.13, lost, ".1%"),
        Aim("Ride-hailing’s miles that are new", 0.55, 0.85, new, ".0%"),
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
