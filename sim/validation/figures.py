"""Quantities with each zone's part in them, from the analytic model and from a world's runs."""

from dataclasses import dataclass, replace

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices
from equilibrium.model.equity import Equity, measure_equity
from equilibrium.model.outcome import minutes_waited
from equilibrium.model.traffic import fleet_terms
from equilibrium.solution import State
from sim.validation.billing import Bills
from sim.validation.evidence import Evidence, mean_of, transit_sums
from sim.validation.verdicts import LEAST_EVIDENCE, Interval


@dataclass(frozen=True, eq=False)
class Figure:
    """A value (replication,), and each zone's part in it (replication, zone)."""

    value: Floats
    by_zone: Floats
    trips: float = np.inf
    """How many observations it rests on."""

    def less(self, other: "Figure") -> Interval:
        """Give the paired difference, without an interval where that would be luck."""
        trips = min(self.trips, other.trips)
        is_paired = max(self.trips, other.trips) < np.inf
        shared = min(len(self.value), len(other.value)) if is_paired else None
        change = Interval.of(self.value[:shared] - other.value[:shared])
        if trips == np.inf:
            return Interval(mean=change.mean, low=change.mean, high=change.mean)
        came_out_alike = change.mean and change.low == change.high
        return Interval(mean=change.mean) if came_out_alike or trips < LEAST_EVIDENCE else change


def analytic_figures(state: State) -> dict[str, Figure]:
    choices = state.choices
    terms = fleet_terms(*choices.platforms)
    fleet = np.sum(list(terms.values()), axis=0)[None]
    profits = [Accounts(each, state.profile.tax).profit for each in choices.platforms]
    profit = _total(np.sum(profits, axis=0)[None])
    waited, riders = np.sum(transit_sums(choices, "wait_min"), axis=1)[:, None]
    accessibility = choices.market.people.by_home(choices.accessibility).sum(axis=0)
    return {
        "av_wait_min": _average(minutes_waited(*choices.platforms)[None], choices.rides[None]),
        "transit_wait_min": _average(waited, riders),
        "fleet_needed": _total(fleet),
        "profit_per_hour": profit,
        "profit_at_fleet_needed": profit,
        "ridership_per_hour": _total(riders),
        **_of_equity(riders, [measure_equity(choices)], accessibility[None], choices),
    }


def simulated_figures(evidence: Evidence) -> dict[str, Figure]:
    needed = fleet_terms(*evidence.planned)["idle"] + evidence.busy_vehicles
    waited = evidence.sampled.transit_wait_min.sum(axis=1)
    requests, sampled = evidence.requests.sum(), evidence.sampled_riders.sum(axis=1)
    met, bills = evidence.informed, Bills(evidence).platforms
    profit, at_planned = np.sum([(b.profit, b.profit_at_planned_idle) for b in bills], axis=0)
    informed = _of_equity(
        np.array([each.riders for each in met]),
        [each.equity() for each in met],
        np.array([each.accessibility for each in met]),
        evidence.state.choices,
    )
    return {
        "av_wait_min": av_wait(evidence),
        "transit_wait_min": _average(waited, sampled, sampled.sum()),
        "fleet_needed": _total(needed, requests),
        "profit_per_hour": _total(profit, requests),
        "profit_at_fleet_needed": _total(at_planned, requests),
        "ridership_per_hour": ridership(evidence),
    } | {
        name: replace(each, value=credible(each.value, evidence), trips=evidence.waits_observed)
        for name, each in informed.items()
    }


def av_wait(evidence: Evidence) -> Figure:
    return _average(evidence.totals.wait_min, evidence.totals.rides, evidence.requests.sum())


def ridership(evidence: Evidence) -> Figure:
    return _total(evidence.riders.sum(1) / evidence.hours, evidence.riders.sum())


def credible(valued: Floats, evidence: Evidence) -> Floats:
    """Withhold a figure that rests on the waits met if many cancel: the rest would flatter it."""
    return valued * np.nan if evidence.many_cancel else valued


def _of_equity(
    riders: Floats, equities: list[Equity], accessibility: Floats, planned: Choices
) -> dict[str, Figure]:
    return {"informed_ridership": _total(riders)} | {
        name: Figure(
            np.array([getattr(each, name) for each in equities], dtype=float),
            (slope * accessibility).sum(axis=1),
        )
        for name, slope in equity_slopes(planned).items()
    }


def equity_slopes(choices: Choices) -> dict[str, Floats]:
    """Give how each figure moves with a cell's summed accessibility (class, zone), up to a factor.

    The factors are positive, so the slopes rank the zones behind a change.
    """
    people = choices.market.people
    trips, welfare = people.by_home().sum(axis=0), people.by_home(choices.accessibility).sum(axis=0)
    cells = ratio(welfare, trips)
    by_class = ratio(welfare.sum(axis=1), trips.sum(axis=1))[:, None] + np.zeros_like(cells)
    mean = welfare.sum() / trips.sum()

    def theil_slope(values: Floats) -> Floats:
        logs = np.log(np.where(values * mean > 0, values, mean) / mean)
        return np.asarray((logs - (trips * values * logs).sum() / welfare.sum()) / mean)

    theil, between = theil_slope(cells), theil_slope(by_class)
    return {
        "theil": theil,
        "within": theil - between,
        "between": between,
        "spread_within": cells - by_class,
        "spread_between": by_class - mean,
    }


def _total(by_zone: Floats, trips: float = np.inf) -> Figure:
    return Figure(by_zone.sum(axis=1), by_zone, trips)


def _average(total: Floats, count: Floats, trips: float = np.inf) -> Figure:
    return _total(mean_of(total, count.sum(axis=1, keepdims=True)), trips)
