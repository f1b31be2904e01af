"""The slopes of ridership and passenger miles by all the agency's decisions, in one pass.

Work backwards from both totals: through the mode logit to each zone pair's cost, through the
station logit to each station pair's, and by loading those weights onto the hyperpaths to each
frequency. This takes about as long as three evaluations, however many lines there are.
"""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.choice import transit_fare
from equilibrium.model.flows import as_ridden, station_pairs
from equilibrium.model.loading import load
from equilibrium.model.market import TransitPlan
from equilibrium.model.modes import BY_TRANSIT, ON_FOOT
from equilibrium.solver.budget import AgencyProblem


def differentiate(problem: AgencyProblem, plan: TransitPlan) -> Floats:
    """Give (the fare and then each group's log frequency, ridership or passenger miles)."""
    market, choices = problem.market, problem.choices(plan)
    scale, weights = market.parameters.travellers.station_scale, market.weights
    rides_transit = np.zeros_like(choices.trips)
    rides_transit[BY_TRANSIT] = 1.0
    miles = np.zeros((len(choices.platforms), *choices.trips.shape))
    miles[:, BY_TRANSIT] = [usage.stations.transit_mi for usage in choices.platforms]
    payoffs = dict(enumerate([rides_transit] * len(miles))), dict(enumerate(miles))
    by_mode_cost = np.array([choices.logit.total_and_slopes(each)[1] for each in payoffs])
    by_mode_cost = by_mode_cost[:, :, BY_TRANSIT]  # (total, platform, transit mode, …)
    pairs = np.zeros((3, *choices.transit.cost.shape))
    for usage, (of_riders, of_miles) in zip(
        choices.platforms, by_mode_cost.swapaxes(0, 1), strict=True
    ):
        trips = usage.trips[BY_TRANSIT]
        # A dearer pair of stations also loses riders to the other pairs, whose miles differ.
        layers = [of_riders, of_miles + scale * trips * usage.stations.transit_mi, trips]
        pairs += station_pairs(usage, choices.transit, np.array(layers))
    pairs[1] -= scale * pairs[2] * choices.transit.miles
    pairs[:2] *= weights.wait[:, None, None]  # hyperpaths count in minutes of waiting
    through = _through_smoothed if problem.bandwidth else _through_hyperpaths
    by_mile_cost, by_call = through(problem, plan, as_ridden(choices.transit, pairs))

    by_fare = by_mile_cost @ (weights.money / weights.wait)
    by_dollar, usage = (
        by_mode_cost.sum(axis=(1, 2)) * weights.money[:, None, None],
        choices.platforms[0],
    )
    if plan.base_fare is not None:
        by_fare = by_dollar.sum(axis=(1, 2, 3))
    if usage.subsidy is not None:  # where it pays the whole fare, riders do not feel a rise
        is_free = (
            usage.subsidy == transit_fare(market, plan, usage.stations)
        ) & market.is_subsidised[:, :, None]
        sold = usage.stations.transit_mi[ON_FOOT] if plan.base_fare is None else 1.0
        by_fare -= (by_dollar * is_free * sold).sum(axis=(1, 2, 3))
    groups = len(plan.frequency_per_hour)
    by_group = [np.bincount(market.network.group, each, groups) for each in by_call]
    return np.vstack((by_fare, np.transpose(by_group)))


def _through_hyperpaths(
    problem: AgencyProblem, plan: TransitPlan, pairs: Floats
) -> tuple[Floats, Floats]:
    """Give both totals' slopes by the cost of a mile (2, class) and by frequency (2, call).

    `pairs` holds the slopes of ridership by cost, of miles by cost, and of miles by miles.
    """
    loads = load(problem.market.routing(plan), pairs)
    by_call = loads.cost_slope[:2]
    by_call[1] += loads.miles_slope[2]
    return loads.miles[:2], by_call


def _through_smoothed(
    problem: AgencyProblem, plan: TransitPlan, pairs: Floats
) -> tuple[Floats, Floats]:
    """Do the same where cost and miles are the height and slope of a chord between two costs."""
    routing, spread = problem.market.routing(plan), problem.market.spread(plan, problem.bandwidth)
    ends = routing.at_both_ends(spread)
    along = (routing.mile_cost - ends.mile_cost[: len(spread)]) / (2 * spread)
    dear = pairs[:2] * along[:, None, None]
    dear[1] += pairs[2] / (2 * spread[:, None, None])
    loads = load(ends, np.concatenate((pairs[:2] - dear, dear), axis=1))
    return loads.miles.reshape(2, 2, -1).sum(axis=1), loads.cost_slope
