"""Each kind of check: what the model predicts, beside what a world's runs measured.

A figure that the report prints is predicted by that very figure, and not worked out again.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from equilibrium.arrays import Bools, Floats
from equilibrium.model import accounts
from equilibrium.model.modes import MODES
from equilibrium.model.outcome import minutes_waited
from equilibrium.model.outside import WAYS
from equilibrium.model.traffic import fleet_size, fleet_terms
from sim.validation.billing import EMPTY, Bills
from sim.validation.evidence import Evidence, mean_of, transit_sums
from sim.validation.outcomes import INEQUALITY, TRAVELLERS, simulated_outcomes
from sim.validation.verdicts import CITY, SURPLUS, Comparison

Comparisons = Iterator[Comparison]
_Scopes = list[tuple[str, Callable[[Floats], Any]]]
"""Each scope's name, and a function that sums an array's last axes over it."""

_NEAR_ZERO_SHARE, _NEAR_ZERO_INDEX = 0.0005, 0.0002
_NEAR_ZERO_PROFIT = 0.005
"""As a share of the running cost."""
_NEAR_ZERO_REPOSITIONING = 0.01
"""As a share of the fleet in its scope."""


def _over(mask: Bools, values: Floats) -> Floats:
    return np.asarray(values[..., mask].sum(axis=-1))


def _areas(evidence: Evidence) -> _Scopes:
    """Give the city and each served zone, or else the one platform."""
    served = np.asarray(np.any([each.served for each in evidence.planned], axis=0))
    masks = {evidence.scope: np.ones_like(served)}
    if evidence.scope == CITY:
        zones = evidence.solution.city.zones
        masks |= {f"zone:{name}": np.arange(len(zones)) == z for z, name in enumerate(zones)}
    return [(scope, partial(_over, mask)) for scope, mask in masks.items() if served[mask].any()]


def _groups(evidence: Evidence, trips: Floats, *, by_zone: bool = True) -> _Scopes:
    """Give the city, classes and zones that have any of these trips (class, origin)."""
    city, (k, z) = evidence.solution.city, np.indices(trips.shape)
    masks = {CITY: np.full(trips.shape, True)}
    masks |= {f"class:{name}": k == n for n, name in enumerate(city.classes)}
    if by_zone:
        masks |= {f"zone:{name}": z == n for n, name in enumerate(city.zones)}
    return [(scope, partial(_over, mask)) for scope, mask in masks.items() if trips[mask].any()]


def waits(evidence: Evidence) -> Comparisons:
    planned_rides = np.sum([each.rides for each in evidence.planned], axis=0)
    planned_minutes, by_law = minutes_waited(*evidence.planned), evidence.minutes_by_law()
    is_drawn = not evidence.traits.has_positions
    note = "Drawn around the formula, so this tests the simulator, not the law." if is_drawn else ""
    for scope, over in _areas(evidence):
        rides = over(evidence.totals.rides)
        measured = mean_of(over(evidence.totals.wait_min), rides)
        planned = float(mean_of(over(planned_minutes), over(planned_rides)))
        if scope == CITY:
            planned = evidence.solution.outcome.mean_av_wait_min or planned
        compared = partial(Comparison, measured=measured, trips=rides.sum(), note=note)
        yield compared("av_wait", scope, planned)
        formula = mean_of(over(by_law), rides)
        yield compared("av_wait_at_observed_idle", scope, formula, is_evidence=not is_drawn)


def fleet_equation(evidence: Evidence) -> Comparisons:
    terms, world = fleet_terms(*evidence.planned), evidence.traits
    fleet = np.sum(list(terms.values()), axis=0)
    notes = {}
    if not world.has_positions:
        notes["idle"] = "Held at its target in this world."
    if not world.drives_empty:
        notes["repositioning"] = "Empty driving takes the planned time in this world."
    for state, predicted in terms.items():
        counts, note = evidence.mean_count(state), notes.get(state, "")
        can_fail = evidence.tests_choice or world.needs_streets if state == "occupied" else not note
        compared = partial(Comparison, f"fleet.{state}", note=note, is_evidence=can_fail)
        is_empty = state == "repositioning"
        # The model charges repositioning to the ride's zone, not to where it is bound.
        for scope, over in _areas(evidence)[: 1 if is_empty and predicted.any() else None]:
            band = is_empty * _NEAR_ZERO_REPOSITIONING * over(fleet)
            trips = over(evidence.requests).sum()
            yield compared(scope, over(predicted), over(counts), trips, band)


def littles_law(evidence: Evidence) -> Comparisons:
    """Compare time-weighted counts with rate × mean time: the records' minutes per minute."""
    hourly, compared = evidence.hourly, partial(Comparison, is_evidence=False)
    for check, minutes, states in (
        ("little.passengers", hourly.wait_min + hourly.cancelled_wait_min, ["waiting"]),
        ("little.vehicles", hourly.busy_min, ["pickup", "occupied"]),
    ):
        counts = evidence.mean_count(*states)
        for scope, over in _areas(evidence):
            trips = over(evidence.requests).sum()
            yield compared(check, scope, over(minutes) / 60, over(counts), trips)


def headline(evidence: Evidence) -> Comparisons:
    outcome, is_fixed = evidence.solution.outcome, evidence.traits.has_positions
    vehicles = (evidence.mean_count("idle") + evidence.busy_vehicles).sum(axis=1)
    if outcome.fleet or vehicles.any():
        note = "The fleet has the planned size in this world." if is_fixed else ""
        compared = partial(Comparison, trips=evidence.requests.sum(), is_evidence=not is_fixed)
        yield compared("fleet.total", CITY, outcome.fleet, vehicles, note=note)
        rides, can_fail = evidence.hourly.rides.sum(axis=1), evidence.tests_choice
        yield compared("av_rides", CITY, outcome.av_rides_per_hour, rides, is_evidence=can_fail)


def surpluses(evidence: Evidence) -> Comparisons:
    """Surplus has an arbitrary zero. Near it, the band is a share of 1/μ a trip, in dollars."""
    solution, costs, outcomes = evidence.solution, evidence.costs, simulated_outcomes(evidence)
    trips, seen = costs.potential_trips.sum(axis=(1, 2)), evidence.waits_observed
    scales = trips / solution.parameters.travellers.mode_scale / costs.weight["money"]
    for name, scale in zip(solution.city.classes, scales.tolist(), strict=True):
        if scale:
            predicted = solution.welfare.travellers_per_hour[name]
            measured, base = outcomes[TRAVELLERS + name].value, max(abs(predicted), scale)
            yield Comparison(SURPLUS + name, CITY, predicted, measured, seen, base=base)


def each_platform(evidence: Evidence) -> Comparisons:
    """Check every platform alone, where there are several, and the hours of all their drivers."""
    outcome, bills = evidence.solution.outcome, Bills(evidence)
    for own, billed in zip(evidence.platforms, bills.platforms, strict=True):
        (usage,) = own.planned
        if own is evidence or not usage.plan.runs:
            continue
        yield from (*waits(own), *fleet_equation(own), *littles_law(own))
        planned, requests = outcome.platforms[usage.operator.name], own.requests.sum()
        compared = partial(Comparison, trips=requests, is_evidence=own.tests_choice)
        yield compared("rides", own.scope, planned.rides_per_hour, own.hourly.rides.sum(axis=1))
        profit = billed.profit.sum(axis=1)
        band = _NEAR_ZERO_PROFIT * planned.fleet * usage.operator.busy_cost_per_hour
        yield compared("profit", own.scope, planned.profit_per_hour, profit, least_band=band)
    if outcome.drivers and (working := outcome.drivers.working):
        requests = evidence.requests.sum()
        yield Comparison("drivers.working", CITY, working, bills.driver_hours, requests)


def transit_trips(evidence: Evidence) -> Comparisons:
    is_sampled = evidence.transit_runs is not evidence.runs
    note = "From the long run on a sample of riders, which all worlds share." if is_sampled else ""
    compared = partial(Comparison, note=note, is_evidence=evidence.is_first or not is_sampled)
    for check, figure, sums in (
        ("transit_wait", "wait_min", evidence.sampled.transit_wait_min),
        ("transit_miles", "transit_mi", evidence.sampled.transit_miles),
    ):
        planned, planned_riders = transit_sums(evidence.state.choices, figure)
        for scope, over in _groups(evidence, planned_riders):
            predicted, riders = over(planned) / over(planned_riders), over(evidence.sampled_riders)
            yield compared(check, scope, predicted, mean_of(over(sums), riders), riders.sum())


def choices(evidence: Evidence) -> Comparisons:
    """Compare the modes' shares, and transit's riders."""
    outcome, totals = evidence.solution.outcome, evidence.totals
    compared = partial(Comparison, is_evidence=evidence.tests_choice)
    shares = {f"class:{name}": each for name, each in outcome.mode_share_by_class.items()}
    shares[CITY], demand = outcome.mode_share, evidence.state.market.demand.sum(axis=2)
    for m, mode in enumerate(MODES):
        for scope, over in _groups(evidence, demand, by_zone=False):
            chosen, everyone = over(totals.trips[:, m]), over(totals.started)
            predicted, measured = shares[scope][mode], mean_of(chosen, everyone)
            # A rare mode is judged on its own few trips, and an impossible one on everyone's.
            trips = max(chosen.sum(), everyone.sum() * (predicted or 1))
            check = f"mode_share.{mode}"
            yield compared(check, scope, predicted, measured, trips, _NEAR_ZERO_SHARE)
    _, planned = transit_sums(evidence.state.choices, "transit_mi")
    for scope, over in _groups(evidence, planned):
        predicted = outcome.ridership_per_hour if scope == CITY else over(planned)
        riders = over(evidence.riders)
        yield compared("ridership", scope, predicted, riders / evidence.hours, riders.sum())


def money(evidence: Evidence) -> Comparisons:
    outcome, bills = evidence.solution.outcome, Bills(evidence)
    requests, riders = evidence.requests.sum(), evidence.riders.sum()
    compared = partial(Comparison, is_evidence=evidence.tests_choice)
    if outcome.fleet > 0:
        running_cost = sum(fleet_size(u) * u.operator.busy_cost_per_hour for u in evidence.planned)
        band = _NEAR_ZERO_PROFIT * running_cost
        yield compared("profit", CITY, outcome.profit_per_hour, bills.profit, requests, band)
    for check, predicted, measured, trips in (
        ("transit_revenue", outcome.transit_revenue_per_hour, bills.transit_revenue, riders),
        ("fees", outcome.fees_per_hour, bills.fees, requests),
        ("subsidy", outcome.subsidy_paid_per_hour, bills.subsidy, riders),
        ("feeder_discount", outcome.feeder_discount_per_hour, bills.feeder_discount, requests),
    ):
        if predicted or measured.any() or (check == "transit_revenue" and riders):
            yield compared(check, CITY, predicted, measured, trips)
    if outcome.ridership_per_hour > 0:
        costs = outcome.transit_cost_per_hour, bills.transit_cost
        yield compared("transit_cost", CITY, *costs, riders, is_evidence=evidence.is_first)

    policy, trips = evidence.solution.parameters.policy, max(requests, riders)
    raised, paid = outcome.tax_revenue_per_hour, accounts.tax_bill(evidence.state.choices)
    if turnover := max(raised, paid):
        balance = bills.tax - bills.tax_bill
        yield compared("tax_balance", CITY, raised - paid, balance, trips, base=turnover)
    if set_aside := (policy.fees_to_subsidy + policy.fees_to_transit) * outcome.fees_per_hour:
        # The agency's spending is its cost less its fares, and is known no better than those.
        base = set_aside + bool(policy.fees_to_transit) * outcome.transit_revenue_per_hour
        unspent = outcome.fees_unspent_per_hour
        yield compared("fee_balance", CITY, unspent, bills.fees_left, trips, base=base)


def traffic(evidence: Evidence) -> Comparisons:
    outcome, totals, miles = evidence.solution.outcome, evidence.totals, Bills(evidence).miles
    requests = evidence.requests.sum()
    compared = partial(Comparison, is_evidence=evidence.tests_choice)
    for name, kinds, trips, can_fail in (
        ("occupied", ["occupied"], requests, evidence.tests_choice),
        ("empty", EMPTY, requests, True),
        ("car", ["car"], totals.started.sum(), evidence.tests_choice),
    ):
        if predicted := sum(outcome.vehicle_miles_per_hour[kind] for kind in kinds):
            measured = np.sum([miles[kind] for kind in kinds], axis=0)
            yield compared(f"miles.{name}", CITY, predicted, measured, trips, is_evidence=can_fail)
    for way, counted in zip(WAYS, (totals.walks, totals.bike_trips, totals.car_trips), strict=True):
        if predicted := outcome.outside_trips_per_hour.get(way, 0.0):
            measured = counted.sum(axis=1) / evidence.hours
            yield compared(f"outside.{way}", CITY, predicted, measured, counted.sum())
    if roads := evidence.solution.parameters.congestion:
        factors, factor = [r.travel_time_factor for r in evidence.runs], outcome.travel_time_factor
        added = factor - roads.factor(0)  # only the part that the modelled miles add can be wrong
        yield Comparison("travel_time_factor", CITY, factor, factors, requests, base=added)


def equity(evidence: Evidence) -> Comparisons:
    equities = [evidence.solution.equity, *(each.equity() for each in evidence.informed)]
    for check in ("theil", *INEQUALITY):
        values = np.array([getattr(e, check) for e in equities], dtype=float)
        # A mean over only the replications where the index exists would be biased.
        note = "The index does not exist: signs differ." if np.isnan(values).any() else ""
        if evidence.many_cancel:
            note = "Too many cancelled to judge by those served."
        measured, trips = values[1:] * (np.nan if note else 1), evidence.waits_observed
        yield Comparison(check, CITY, values[0], measured, trips, _NEAR_ZERO_INDEX, note=note)


def steady_state(evidence: Evidence) -> Comparisons:
    """Compare the two halves of the window, as a share of the vehicles and requests in scope.

    For the city it is the change in requests queued or being served, which is what a fixed
    fleet loses in idle vehicles. For a zone it is the change in queued less idle.
    """

    def drift(check: str, scope: str, level: Floats, size: Floats, trips: float) -> Comparison:
        first, second = np.array_split(level, 2, axis=1)
        change = mean_of(second.mean(axis=1) - first.mean(axis=1), size.mean(axis=1))
        return Comparison(check, scope, 0.0, change, trips, base=1, is_evidence=False)

    queued, idle, totals = evidence.trace("queued"), evidence.trace("idle"), evidence.totals
    work = queued + evidence.trace("pickup", "occupied", "repositioning")
    for scope, over in _areas(evidence):
        level, size = (work, work) if scope == CITY else (queued - idle, work + idle)
        yield drift("steady_state", scope, over(level), over(size), over(totals.rides).sum())
    # Waits settle later than counts, because idle vehicles slowly gather in quiet corners.
    for check, count, trips in (
        ("steady_state.waits", "waiting", evidence.requests),
        ("steady_state.left_behind", "left_behind", totals.left_behind),
    ):
        if (people := evidence.trace(count).sum(axis=2)).any():
            yield drift(check, CITY, people, people, trips.sum())


KINDS = (
    waits, fleet_equation, littles_law, headline, surpluses, each_platform, transit_trips, choices,
    money, traffic, equity, steady_state,
)  # fmt: skip
