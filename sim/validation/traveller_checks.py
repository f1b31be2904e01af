"""Transit trips, mode shares, money, miles and equity."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from equilibrium.arrays import Bools
from equilibrium.model import accounts
from equilibrium.model.modes import MODES
from equilibrium.model.outside import WAYS
from equilibrium.model.traffic import fleet_size
from sim.validation.billing import Bills
from sim.validation.evidence import Evidence, mean_of, transit_sums
from sim.validation.verdicts import CITY, Comparison, class_scope, zone_scope

_NEAR_ZERO_SHARE = 0.0005
_NEAR_ZERO_INDEX = 0.0002


def transit_trips(evidence: Evidence) -> Iterator[Comparison]:
    choices, riders = evidence.state.choices, evidence.sampled_riders
    is_sampled = evidence.transit_runs is not evidence.runs
    note = "From the long run on a sample of riders, which all worlds share." if is_sampled else ""
    is_first = evidence.world == evidence.runs[0].settings.worlds[0]
    compared = partial(Comparison, note=note, is_evidence=is_first or not is_sampled)
    for check, figure, sums in (
        (
            "transit_wait",
            choices.mean_of_stations("wait_min"),
            evidence.transit_total(lambda t: t.transit_wait_min),
        ),
        (
            "transit_miles",
            choices.mean_of_stations("transit_mi"),
            evidence.transit_total(lambda t: t.transit_miles),
        ),
    ):
        planned, planned_riders = transit_sums(choices, figure)
        for scope, cells in _groups(evidence, by_zone=True):
            if planned_riders[cells].sum() > 0:
                predicted = planned[cells].sum() / planned_riders[cells].sum()
                count = riders[:, cells].sum(axis=1)
                measured = mean_of(sums[:, cells].sum(axis=1), count)
                yield compared(check, scope, predicted, measured, count.sum())


def mode_shares(evidence: Evidence) -> Iterator[Comparison]:
    outcome = evidence.solution.outcome
    printed = {class_scope(name): each for name, each in outcome.mode_share_by_class.items()}
    printed[CITY] = outcome.mode_share
    trips, started = evidence.total(lambda t: t.trips), evidence.total(lambda t: t.started)
    for m, mode in enumerate(MODES):
        for scope, cells in _groups(evidence, by_zone=False):
            predicted = printed[scope][mode]
            chosen, everyone = trips[:, m, cells].sum(axis=1), started[:, cells].sum(axis=1)
            # A rare mode is judged on its own few trips, and an impossible one on everyone's.
            count = max(chosen.sum(), everyone.sum() * (predicted or 1))
            shares = mean_of(chosen, everyone)
            yield Comparison(
                f"mode_share.{mode}",
                scope,
                predicted,
                shares,
                count,
                _NEAR_ZERO_SHARE,
                is_evidence=evidence.tests_choice,
            )


def ridership(evidence: Evidence) -> Iterator[Comparison]:
    choices = evidence.state.choices
    _, planned = transit_sums(choices, choices.mean_of_stations("transit_mi"))
    for scope, cells in _groups(evidence, by_zone=True):
        if planned[cells].sum() > 0:
            riders = evidence.riders[:, cells].sum(axis=1)
            hourly, printed = riders / evidence.hours, evidence.solution.outcome.ridership_per_hour
            yield Comparison(
                "ridership",
                scope,
                printed if scope == CITY else planned[cells].sum(),
                hourly,
                riders.sum(),
                is_evidence=evidence.tests_choice,
            )


def money(evidence: Evidence) -> Iterator[Comparison]:
    outcome, bills = evidence.solution.outcome, Bills(evidence)
    requests, riders = evidence.requests.sum(), evidence.riders.sum()
    compared = partial(Comparison, scope=CITY, is_evidence=evidence.tests_choice)
    running_cost = sum(fleet_size(u) * u.operator.busy_cost_per_hour for u in evidence.planned)
    if outcome.fleet > 0:
        yield compared(
            "profit",
            predicted=outcome.profit_per_hour,
            measured=bills.profit.sum(axis=1),
            trips=requests,
            least_band=0.005 * running_cost,
        )
    for check, predicted, measured, trips in (
        ("transit_revenue", outcome.transit_revenue_per_hour, bills.transit_revenue, riders),
        ("fees", outcome.fees_per_hour, bills.fees.sum(axis=1), requests),
        ("subsidy", outcome.subsidy_paid_per_hour, bills.subsidy, riders),
        ("feeder_discount", outcome.feeder_discount_per_hour, bills.feeder_discount, requests),
    ):
        if predicted or measured.any() or (check == "transit_revenue" and riders):
            yield compared(check, predicted=predicted, measured=measured, trips=trips)
    if outcome.ridership_per_hour > 0:
        is_first = evidence.world == evidence.runs[0].settings.worlds[0]
        cost = outcome.transit_cost_per_hour
        yield Comparison(
            "transit_cost", CITY, cost, bills.transit_cost, riders, is_evidence=is_first
        )

    paid = accounts.tax_bill(evidence.state.choices)
    if turnover := max(outcome.tax_revenue_per_hour, paid):
        yield compared(
            "tax_balance",
            predicted=outcome.tax_revenue_per_hour - paid,
            measured=bills.tax.sum(axis=1) - bills.tax_bill,
            trips=max(requests, riders),
            base=turnover,
        )
    policy = evidence.solution.parameters.policy
    if set_aside := (policy.fees_to_subsidy + policy.fees_to_transit) * outcome.fees_per_hour:
        yield compared(
            "fee_balance",
            predicted=outcome.fees_unspent_per_hour,
            measured=bills.fees_left,
            trips=max(requests, riders),
            # The agency's spending is its cost less its fares, and is known no better than those.
            base=set_aside + bool(policy.fees_to_transit) * outcome.transit_revenue_per_hour,
        )


def traffic(evidence: Evidence) -> Iterator[Comparison]:
    outcome, requests = evidence.solution.outcome, evidence.requests.sum()
    planned = outcome.vehicle_miles_per_hour
    miles = {kind: each.sum(axis=1) for kind, each in Bills(evidence).miles.items()}
    empty = ("pickup", "repositioning", "cruising")
    for name, kinds in (("occupied", ["occupied"]), ("empty", empty), ("car", ["car"])):
        if predicted := sum(planned[kind] for kind in kinds):
            measured = np.sum([miles[kind] for kind in kinds], axis=0)
            counts = name == "empty" or evidence.tests_choice
            trips = evidence.total(lambda t: t.started).sum() if name == "car" else requests
            yield Comparison(f"miles.{name}", CITY, predicted, measured, trips, is_evidence=counts)
    for way, total in zip(WAYS, ("walks", "bike_trips", "car_trips"), strict=True):
        if predicted := outcome.outside_trips_per_hour.get(way, 0.0):
            counted = evidence.total(attrgetter(total)).sum(axis=1)
            measured, counts = counted / evidence.hours, evidence.tests_choice
            yield Comparison(
                f"outside.{way}", CITY, predicted, measured, counted.sum(), is_evidence=counts
            )
    if roads := evidence.solution.parameters.congestion:
        factors, factor = [r.travel_time_factor for r in evidence.runs], outcome.travel_time_factor
        # Only the part that the modelled miles add can be wrong.
        added = factor - roads.factor(0)
        yield Comparison("travel_time_factor", CITY, factor, factors, requests, base=added)


def equity(evidence: Evidence) -> Iterator[Comparison]:
    planned = evidence.solution.equity
    met = [each.equity() for each in evidence.informed]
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
