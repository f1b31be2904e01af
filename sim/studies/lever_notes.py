"""What a reader must know about a policy: whom it misses, and where it cannot work."""

from collections.abc import Iterator

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model import accounts
from equilibrium.model.city import UNDERSERVED
from equilibrium.model.modes import BY_TRANSIT
from equilibrium.model.traffic import fleet_size
from equilibrium.phrases import listing
from equilibrium.solution import Solution, State
from sim.results.notes import Note, for_analysts, major, money
from sim.results.results import CityFacts

_NOTABLE_SHARE = 0.05
_AT_LIMIT = 1e-3
"""A limit binds if the decision is within this share of it."""


def of_the_levers(solution: Solution, against: Solution) -> list[Note]:
    policy = solution.parameters.policy
    if not policy.is_active:
        return []
    state = State.of(solution)
    notes = major(_of_unspent_fees(state, solution))
    notes += major(_of_the_subsidy(state) if policy.subsidises else ())
    notes += for_analysts([*_of_the_fees(state, solution), *_of_no_zones(solution)])
    if solution.solver is not None and solution.city.zones == against.city.zones:
        notes += _of_the_wait_cap(state, State.of(against)) + major(_of_slack_limits(state))
    return notes


def _of_no_zones(solution: Solution) -> Iterator[str]:
    for key, given in solution.parameters.policy:
        is_named = isinstance(given, dict) and UNDERSERVED in given
        if is_named and not solution.city.zones_called(UNDERSERVED):
            yield f"policy.{key} names the underserved zones, and the city has none."


def _of_the_fees(state: State, solution: Solution) -> Iterator[str]:
    outcome, policy = solution.outcome, solution.parameters.policy
    stuck = [
        each.operator.name
        for each in state.choices.platforms
        if (each.operator.settings.is_held or solution.solver is None)
        and ((books := accounts.Accounts(each)).fees > books.riders_fees).any()
    ]
    if stuck:
        who = "the platform" if len(outcome.platforms) == 1 else listing(stuck)
        on_rides = policy.fee_paid_by == "platform" and policy.has_fees_on_rides
        fees = "fees" if on_rides else "fee by the mile"
        yield (
            f"Fares are held, so the {fees} on {who} can only come out of profit, and no rider "
            "responds." + " To add them to the bill, set policy.fee_paid_by to rider." * on_rides
        )
    kept = (1 - policy.fees_to_subsidy - policy.fees_to_transit) * outcome.fees_per_hour
    if policy.taxes_for_subsidy and kept >= outcome.tax_revenue_per_hour > 0:
        yield (
            "A tax on rides pays for the subsidy, though the fees that are kept would cover it. "
            "For no second tax, set "
            "policy.subsidy_paid_by to public, or buy a discount with policy.fees_to_subsidy."
        )


def _of_unspent_fees(state: State, solution: Solution) -> Iterator[str]:
    outcome, choices = solution.outcome, state.choices
    of_discount = accounts.fees_to_subsidy(choices) - outcome.subsidy_from_fees_per_hour
    is_used = accounts.subsidised_trips(choices) > 0
    why_not_service = "the agency’s service can grow no further"
    if solution.solver is None:
        why_not_service = "the given strategy sets the agency’s service"
    for left, use, why in (
        (of_discount, "a discount", "the fare is free" if is_used else "no trip qualifies"),
        (outcome.fees_unspent_per_hour - of_discount, "transit", why_not_service),
    ):
        if left > max(0.005 * outcome.fees_per_hour, 0.5):
            amount = money(solution.city.currency, left)
            yield f"{amount} an hour of the fees for {use} is not spent: {why}."


def _of_the_wait_cap(state: State, before: State) -> list[Note]:
    is_capped, binds, added = False, False, np.zeros(len(state.market.city.zones))
    earlier = {each.operator.name: each.plan.idle_vehicles for each in before.choices.platforms}
    for number in state.market.free_platforms:
        operator, idle = state.market.operators[number], state.profile.fleets[number].idle_vehicles
        was, capped = earlier.get(operator.name, 0.0), ~operator.may_abandon
        # A cap also binds by keeping a platform in a zone that it would leave.
        acts = (operator.wait_min(idle) > (1 - _AT_LIMIT) * operator.max_wait_min) | (was == 0)
        is_capped |= bool(capped.any())
        binds |= bool((acts & capped).any())
        added += np.maximum(idle - was, 0.0) * (acts & capped)
    if is_capped and not binds:
        return major(["The wait cap does not bind: every wait under it is shorter anyway."])
    return for_analysts(_of_a_dear_zone(state, added))


def _of_a_dear_zone(state: State, added: Floats) -> Iterator[str]:
    """Name the thin zones, if any, that take most of the idle vehicles which a wait cap `added`."""
    city, trips = state.market.city, state.market.demand.sum(axis=(0, 2))
    share = trips / trips.sum()
    thin = (share < _NOTABLE_SHARE) & (added > 5 * share * added.sum())
    worst = np.arange(len(added)) == np.argmax(added * thin)
    for zones in (worst & thin, thin):
        if added[zones].sum() > added.sum() / 2 and share[zones].sum() < _NOTABLE_SHARE:
            where = CityFacts.of(city).in_zones([city.zones[z] for z in np.flatnonzero(zones)])
            yield (
                f"Most of the wait cap’s cost arises {where}: "
                f"{added[zones].sum():,.0f} of the {added.sum():,.0f} idle vehicles that it adds, "
                f"for {share[zones].sum():.1%} of the trips. To exempt a zone, give "
                "policy.max_wait_min by zone. If much of its land is empty, give only the "
                "inhabited part as its area_sq_mi, from which waits are worked out."
            )
            return


def _of_slack_limits(state: State) -> Iterator[str]:
    market, policy = state.market, state.market.parameters.policy
    fleets = [fleet_size(each) for each in state.choices.platforms if each.operator.max_fleet]
    if policy.max_fleet and max(fleets, default=0.0) < (1 - _AT_LIMIT) * policy.max_fleet:
        yield "The fleet cap does not bind: every fleet under it is smaller anyway."
    if 0 < policy.min_driver_pay_per_hour < market.asking_pay:
        pay = money(market.city.currency, market.asking_pay, 2)
        yield f"The pay floor does not bind: drivers get {pay} an hour anyway."


def _of_the_subsidy(state: State) -> Iterator[str]:
    market, plan = state.market, state.profile.transit
    demand, policy = market.demand, market.parameters.policy
    share = demand[:, market.city.underserved].sum() / demand.sum()
    if policy.subsidy_zones == "underserved" and share < _NOTABLE_SHARE:
        yield (
            f"The underserved zones hold only {share:.1%} of the demand, so the subsidy reaches "
            "almost nobody. Check that the trip data covers them."
        )
    trips = state.choices.trips[BY_TRANSIT] * market.is_subsidised[:, :, None]
    by_mile = plan.fare_per_mile * state.choices.mean_of_stations("transit_mi")
    fares = by_mile + market.transit_base_fare(plan)
    paid_to_ride = trips[fares < policy.subsidy - 1e-9].sum()
    if policy.subsidy_above_fare and paid_to_ride > _NOTABLE_SHARE * trips.sum():
        yield (
            f"The subsidy exceeds the transit fare on {paid_to_ride / trips.sum():.0%} of "
            "subsidised trips: those riders are paid to travel."
        )
