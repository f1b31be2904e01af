"""Transit trips, mode shares, money and equity."""

from collections.abc import Iterator

import numpy as np

from equilibrium.arrays import Bools
from equilibrium.model.equity import measure_equity
from equilibrium.model.modes import MODES
from equilibrium.model.outcome import measure_outcome
from sim.validation.evidence import Evidence, mean_of, transit_sums
from sim.validation.verdicts import CITY, Comparison, class_scope, zone_scope

_NEAR_ZERO_SHARE = 0.0005
_NEAR_ZERO_INDEX = 0.0002


def transit_trips(evidence: Evidence) -> Iterator[Comparison]:
    choices, riders = evidence.state.choices, evidence.sampled_riders
    is_sampled = evidence.transit_runs is not evidence.runs
    note = "From the long run on a sample of riders, which all worlds share." if is_sampled else ""
    for check, figure, sums in (
        (
            "transit_wait",
            choices.stations.wait_min,
            evidence.transit_total(lambda t: t.transit_wait_min),
        ),
        (
            "transit_miles",
            choices.stations.transit_mi,
            evidence.transit_total(lambda t: t.transit_miles),
        ),
    ):
        planned, planned_riders = transit_sums(choices, figure)
        for scope, cells in _groups(evidence, by_zone=True):
            if planned_riders[cells].sum() > 0:
                predicted = planned[cells].sum() / planned_riders[cells].sum()
                count = riders[:, cells].sum(axis=1)
                measured = mean_of(sums[:, cells].sum(axis=1), count)
                yield Comparison(check, scope, predicted, measured, count.sum(), note=note)


def mode_shares(evidence: Evidence) -> Iterator[Comparison]:
    planned = evidence.state.choices.trips.sum(axis=3)
    trips, started = evidence.total(lambda t: t.trips), evidence.total(lambda t: t.started)
    for m, mode in enumerate(MODES):
        for scope, cells in _groups(evidence, by_zone=False):
            predicted = planned[m, cells].sum() / planned[:, cells].sum()
            chosen, everyone = trips[:, m, cells].sum(axis=1), started[:, cells].sum(axis=1)
            # A rare mode is judged on its own few trips, and an impossible one on everyone's.
            count = max(chosen.sum(), everyone.sum() * (predicted or 1))
            shares = mean_of(chosen, everyone)
            yield Comparison(
                f"mode_share.{mode}", scope, predicted, shares, count, _NEAR_ZERO_SHARE
            )


def ridership(evidence: Evidence) -> Iterator[Comparison]:
    choices = evidence.state.choices
    _, planned = transit_sums(choices, choices.stations.transit_mi)
    for scope, cells in _groups(evidence, by_zone=True):
        if planned[cells].sum() > 0:
            riders = evidence.riders[:, cells].sum(axis=1)
            hourly = riders / evidence.hours
            yield Comparison("ridership", scope, planned[cells].sum(), hourly, riders.sum())


def money(evidence: Evidence) -> Iterator[Comparison]:
    state, hours = evidence.state, evidence.hours
    outcome = measure_outcome(state.choices, state.profile)
    rides, riders = evidence.rides.sum(axis=1), evidence.riders.sum()
    requests = evidence.requests.sum()
    running_cost = outcome.fleet * state.market.parameters.platform.vehicle_cost_per_hour
    profit, near_zero = evidence.profit.sum(axis=1), 0.005 * running_cost
    if outcome.fleet > 0:
        yield Comparison("profit", CITY, outcome.profit_per_hour, profit, requests, near_zero)

    if outcome.ridership_per_hour > 0:
        miles = evidence.total(lambda totals: totals.transit_miles).sum(axis=(1, 2))
        revenue = state.profile.transit.fare_per_mile * miles / hours
        yield Comparison("transit_revenue", CITY, outcome.transit_revenue_per_hour, revenue, riders)

    if turnover := max(outcome.tax_revenue_per_hour, outcome.subsidy_paid_per_hour):
        paid = (evidence.riders * state.market.subsidy).sum(axis=(1, 2))
        yield Comparison(
            "tax_balance",
            CITY,
            outcome.tax_revenue_per_hour - outcome.subsidy_paid_per_hour,
            (state.profile.tax * rides - paid) / hours,
            max(requests, riders),
            base=turnover,
        )


def equity(evidence: Evidence) -> Iterator[Comparison]:
    planned = measure_equity(evidence.state.choices)
    met = [measure_equity(choices) for choices in evidence.informed_choices]
    trips = evidence.waits_observed
    for check in ("theil", "within", "between", "spread_within", "spread_between"):
        predicted, *measured = np.array([getattr(e, check) for e in (planned, *met)], dtype=float)
        note = ""
        if evidence.many_cancel:
            measured, note = [np.nan] * len(met), "Too many cancelled to judge by those served."
        elif np.isnan([predicted, *measured]).any():
            # A mean over only the replications where the index exists would be biased.
            measured, note = [np.nan] * len(met), "The index does not exist: signs differ."
        yield Comparison(check, CITY, predicted, measured, trips, _NEAR_ZERO_INDEX, note=note)


def _groups(evidence: Evidence, *, by_zone: bool) -> Iterator[tuple[str, Bools]]:
    """Yield the scopes that have any demand, each with its mask (class, origin)."""
    city = evidence.state.market.city
    present = evidence.state.market.demand.sum(axis=2) > 0
    k, z = np.indices(present.shape)
    masks = {CITY: present}
    masks |= {class_scope(name): k == n for n, name in enumerate(city.classes)}
    if by_zone:
        masks |= {zone_scope(name): z == n for n, name in enumerate(city.zones)}
    return ((scope, mask) for scope, mask in masks.items() if (mask & present).any())
