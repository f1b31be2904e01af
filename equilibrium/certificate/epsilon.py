"""The ε-Nash certificate (28, 38): how much each player could gain by deviating from a strategy."""

from collections.abc import Iterator
from itertools import compress

from equilibrium.certificate.dual import dual_bound
from equilibrium.certificate.published import published_bound
from equilibrium.display import Finding
from equilibrium.model import accounts
from equilibrium.model.market import Market, Profile
from equilibrium.model.traffic import fleet_size
from equilibrium.solution import Solution, State, one_thread
from equilibrium.solver import agency, climbing, platform
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.deviations import share_of
from equilibrium.solver.profit import PlatformProblem

_SLACK = 1 + 1e-6
_MEANINGS = {
    "upper_bound": (
        "No fares and idle fleets earn the platform more than this against the same transit "
        "service and tax. It is the lower of a dual decomposition's bound and the published one. "
        "It is a numerical bound, not a proof: it rests on grids of decisions, and on profit "
        "bending no more than twice as sharply between their points as was measured on them."
    ),
    "lower_bound": (
        "The platform can earn at least this. It is the exact profit of one permitted plan, the "
        "weighted mean of the paper's Proposition 1."
    ),
    "epsilon": (
        "The most that the platform could gain by changing its own decisions: the upper bound "
        "less its profit. It is a numerical bound in the same sense."
    ),
    "published_upper_bound": (
        "The paper's upper bound: the profit if trips to each part of the destinations could "
        "have their own fares and idle fleets. Each part's best is found on a grid and then "
        "polished, so this too is a numerical bound, not a proof."
    ),
    "best_profit": "The exact profit of the best plan that any search found for the platform.",
    "agency_gap": (
        "The most riders that a search over all fares and frequencies within the budget could "
        "add. The agency can gain at least this much; that it can gain no more is not proved."
    ),
}
_NO_BOUND = (
    "The bounds hold for one platform under the paper's law of waits and flat logit. Here each "
    "figure of profit is what a search found for the platforms, one at a time: climbs from several "
    "prices and fleets and, for a lone platform, other fares and no vehicles in single zones. They "
    "can gain that much, and perhaps more."
)
_WITHOUT_BOUNDS = {name: _NO_BOUND for name in _MEANINGS if name != "agency_gap"}


class Certificate(Finding):
    """Bounds on each player's best response. Money is in dollars an hour."""

    profit: float
    """The platform's profit under the strategy."""
    upper_bound: float
    lower_bound: float
    epsilon: float
    epsilon_share: float
    """`epsilon` as a share of `profit`."""
    published_upper_bound: float
    published_epsilon_share: float
    partition_size: int
    best_profit: float
    agency_gap: float
    """Riders an hour."""
    agency_gap_share: float
    """`agency_gap` as a share of ridership."""
    violations: tuple[str, ...]
    """Limits that a given strategy breaks. With any, it is no equilibrium however small ε is."""
    meanings: dict[str, str]
    """By field, a sentence that says in what sense the figure is a bound."""
    searched_gain: float | None = None
    """`best_profit` less `profit`: what the platform can gain for sure."""
    searched_gain_share: float | None = None
    notes: tuple[str, ...] = ()
    """Where the scenario goes beyond what the paper's bounds cover, and what holds instead."""
    is_bound: bool = True
    """False with rivals, the spatial law or a nested logit: each figure is then a search's."""


def certify(solution: Solution) -> Certificate:
    """Bound what each player could gain by deviating, from a solved or a given strategy.

    Args:
        solution: What `solve` or `evaluate` gave.

    Returns:
        A `Certificate`. Its `epsilon` is the most that the platform could gain, in dollars an
        hour. Its `agency_gap` is the ridership that a longer search gained for the agency, which
        is an estimate and not a bound.

    Raises:
        Nothing of its own: a strategy that breaks a constraint shows in `violations`.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> solution = fairfleet.solve(study.city, study.scenario)
        >>> certificate = fairfleet.certify(solution)
        >>> certificate.epsilon_share < 0.05
        True
    """
    state = State.of(solution)
    market, profile = state.market, state.profile
    profit, ridership = solution.outcome.profit_per_hour, solution.outcome.ridership_per_hour
    upper = published_upper = lower = found = profit
    is_bound, price, gap = _can_bound(market), 0.0, 0.0
    with one_thread():
        if not is_bound:
            upper = published_upper = lower = found = profit + sum(_searched_gains(market, profile))
        elif market.free_platforms:
            upper, published_upper, lower, found, price = _bound_profit(market, profile)
        if not market.parameters.transit.fixed:
            rival = AgencyProblem(market, profile.fleets)
            transit = agency.best_response(rival, profile.transit, patience=4)
            gap = max(transit.ridership - ridership, 0.0) if transit.is_affordable else 0.0
    epsilon = max(upper - profit, 0.0)
    return Certificate(
        profit=profit,
        upper_bound=upper,
        lower_bound=lower,
        epsilon=epsilon,
        epsilon_share=share_of(epsilon, profit),
        published_upper_bound=published_upper,
        published_epsilon_share=share_of(published_upper - profit, profit),
        partition_size=market.parameters.solver.partition_size,
        best_profit=found,
        agency_gap=gap,
        agency_gap_share=share_of(gap, ridership),
        violations=_violations(state, solution),
        meanings=_MEANINGS if is_bound else _MEANINGS | _WITHOUT_BOUNDS,
        is_bound=is_bound,
        searched_gain=max(found - profit, 0.0),
        searched_gain_share=share_of(found - profit, profit),
        notes=_notes(market, price),
    )


def _can_bound(market: Market) -> bool:
    """Say whether a mode's weight is a product of its fares' and its waits', as the tables need."""
    first, *rivals = market.operators
    policy, is_flat = first.policy, market.scales.ride == market.scales.mode
    has_discount = policy.feeder_discount or policy.ride_subsidy
    stops_at_fare = has_discount and not policy.subsidy_above_fare
    is_papers = not (first.is_spatial or market.is_contested or stops_at_fare) and first.area.all()
    is_alone = not any(each.settings.present for each in rivals)
    return bool(is_papers and is_alone and is_flat and market.party_size == 1)


def _searched_gains(market: Market, profile: Profile) -> Iterator[float]:
    """Give what a search gains each free platform, with the others' plans held."""
    for number in market.free_platforms:
        problem, plan = PlatformProblem.of(market, profile, number), profile.fleets[number]
        if plan.runs or not market.is_contested:  # an entrant would lose once its rivals answered
            best = platform.best_response(problem, plan)
            yield max(problem.profit(best) - problem.profit(plan), 0.0)


def _bound_profit(market: Market, profile: Profile) -> tuple[float, float, float, float, float]:
    """Give the upper, published and lower bounds, the best profit met and the cap's price."""
    problem = PlatformProblem.of(market, profile)
    best = platform.best_response(problem, profile.fleets[0])
    # Weak duality: no plan within a cap earns more than the best plan with each vehicle
    # priced, plus that price on the whole cap. With no cap the price is zero.
    price, cap = climbing.shadow_price(problem, best), problem.operator.max_fleet
    priced, refund = problem.priced(price), price * (cap or 0.0)
    dual = dual_bound(priced, platform.best_response(priced, best) if cap else best)
    published = published_bound(priced, dual.plan, size=market.parameters.solver.partition_size)
    lower, *others = (
        problem.profit(climbing.trimmed(problem, each))
        for each in (published.plan, best, dual.plan)
    )
    upper = min(dual.upper, published.upper) + refund
    return upper, published.upper + refund, lower, max(lower, *others), price


def _notes(market: Market, price: float) -> tuple[str, ...]:
    notes = {
        _NO_BOUND: not _can_bound(market),
        "The paper's bound does not apply under a fleet cap. Both upper bounds here charge each "
        f"vehicle the cap's shadow price, ${price:,.2f} an hour, and add that back on the whole "
        "cap. They still hold, but can be loose where the cap leaves zones unserved; the "
        "searched gain is then the better guide. The lower bound's plan is cut back to the cap.": (
            market.has_fleet_cap and _can_bound(market)
        ),
        f"Every figure takes the travel time factor of {market.travel_time_factor:.3f} as given, "
        "as the players do. None bounds the gain of a player that allowed for its own effect on "
        "traffic.": market.parameters.congestion is not None,
        "The agency's gap takes the fees passed to transit as given, as the agency does.": (
            market.conditions.fees_to_transit > 0 and not market.parameters.transit.fixed
        ),
        "Every figure takes the discount that the fees buy as given, as the players do.": (
            market.conditions.fee_discount > 0
        ),
        "The bounds on profit do not apply, as the platform is fixed or absent. They are set to "
        "its profit, and say nothing of what it could gain if it were free.": (
            not market.free_platforms
        ),
        "The agency's gap does not apply, as the agency is fixed. It is set to zero, and neither "
        "the budget nor the agency's bounds are checked.": market.parameters.transit.fixed,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _violations(state: State, solution: Solution) -> tuple[str, ...]:
    market, choices, transit, broken = state.market, state.choices, state.profile.transit, []
    for usage in (choices.platforms[number] for number in market.free_platforms):
        operator, idle, fleet = usage.operator, usage.plan.idle_vehicles, fleet_size(usage)
        whose = f"{operator.name}’s" if market.parameters.rivals else "The"
        short = (_SLACK * idle < operator.own_least_idle) & usage.served
        short |= operator.wait_min(idle) > _SLACK * operator.max_wait_min
        if short.any() and (usage.plan.runs or not market.is_contested):
            zones = ", ".join(compress(market.city.zones, short))
            broken.append(f"{whose} idle fleet is below the least allowed in {zones}.")
        if fleet > _SLACK * (operator.max_fleet or fleet):
            broken.append(f"{whose} fleet of {fleet:,.1f} is above its cap.")
    if (limits := market.parameters.transit).fixed:
        return tuple(broken)
    overspend = accounts.overspend(choices, transit)
    if overspend > (_SLACK - 1) * solution.outcome.transit_cost_per_hour:
        broken.append(f"The agency overspends by ${overspend:,.2f} an hour.")
    frequency, (low, high) = transit.frequency_per_hour, market.frequency_bounds
    is_flat = limits.chosen_fare == "flat"
    fare = market.transit_base_fare(transit) if is_flat else transit.fare_per_mile
    if fare > limits.highest_fare or any((_SLACK * frequency < low) | (frequency > _SLACK * high)):
        broken.append("The agency's fare or frequencies are outside its bounds.")
    return tuple(broken)
