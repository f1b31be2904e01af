"""The platform's profit and its gradient, with the agency's plan and the tax held fixed."""

from dataclasses import dataclass, replace

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model import accounts, modes
from equilibrium.model.choice import Choices, by_zone, choose
from equilibrium.model.market import FleetPlan, Market
from equilibrium.model.stations import TransitOffer


@dataclass(frozen=True, eq=False)
class Gradient:
    """Derivatives of profit; the arrays are (zone,)."""

    base_fare: float
    fare_per_mile: Floats
    log_idle: Floats


@dataclass(frozen=True, eq=False)
class PlatformProblem:
    """Profit = Σ trips × margin − vehicle cost × Σ idle, in dollars an hour (29, 49).

    The fleet equation is folded into the margins: a ride ties up a vehicle for its pickup,
    its length and its share of repositioning. So are the fees on the ride and its miles.
    """

    market: Market
    transit: TransitOffer
    tax: float
    idle_share: float = 1.0
    """The part of the idle fleet's cost that is charged: less than all only in a relaxation."""

    def priced(self, dollars: float) -> "PlatformProblem":
        """Give the problem with a price on each vehicle-hour in place of the fleet cap."""
        return replace(self, market=self.market.priced(dollars))

    def profit(self, plan: FleetPlan) -> float:
        return float(self.pair_earnings(plan, plan).sum() - self.idle_cost(plan).sum())

    def idle_cost(self, plan: FleetPlan) -> Floats:
        return self.idle_share * accounts.idle_cost(self.market) * plan.idle_vehicles

    def pair_earnings(self, first: FleetPlan, last: FleetPlan) -> Floats:
        """Give Σ trips × margin by (origin, destination) (34).

        A pair depends only on its origin's decisions in `first` and its destination's in `last`.
        """
        choices = choose(self.market, first, self.transit, last_mile=last)
        return np.asarray((choices.trips * self.margin(choices, first, last)).sum(axis=(0, 1)))

    def zone_gains(self, plan: FleetPlan, other: FleetPlan) -> Floats:
        """Give the gain from changing one zone alone to its decisions in `other`, for each zone."""
        before = self.pair_earnings(plan, plan)
        as_origin = self.pair_earnings(other, plan) - before
        as_destination = self.pair_earnings(plan, other) - before
        inside = (self.pair_earnings(other, other) - before - as_origin - as_destination).diagonal()
        earned = as_origin.sum(axis=1) + as_destination.sum(axis=0) + inside
        return np.asarray(earned - self.idle_cost(other) + self.idle_cost(plan))

    def profit_and_gradient(
        self, plan: FleetPlan, choices: Choices | None = None
    ) -> tuple[float, Gradient]:
        """Differentiate exactly. `choices` are those under `plan`, if they are already known."""
        market, matching = self.market, self.market.parameters.platform.matching
        choices = choices or choose(market, plan, self.transit)
        margin = self.margin(choices, plan, plan)
        mean_margin = (choices.share * margin).sum(axis=0)
        profit = np.vdot(market.demand, mean_margin) - self.idle_cost(plan).sum()

        # The logit's derivative: a unit more of one mode's cost moves profit by this much.
        by_cost = -market.parameters.travellers.mode_scale * choices.trips * (margin - mean_margin)
        by_dollar = by_cost * market.weights.money[:, None, None]
        by_minute = by_cost * market.weights.wait[:, None, None]
        first, last = by_dollar[modes.STARTS_BY_AV], by_dollar[modes.ENDS_BY_AV]

        by_wait = by_zone(by_minute[modes.STARTS_BY_AV], by_minute[modes.ENDS_BY_AV])
        by_wait -= accounts.pickup_cost(market) / 60 * choices.rides
        search_min = ratio(market.wait_with_one_idle, plan.idle_vehicles**matching.elasticity)
        by_fare = choices.ride_miles + by_zone(first * choices.first_mi, last * choices.last_mi)
        return float(profit), Gradient(
            base_fare=float(choices.rides.sum() + first.sum() + last.sum()),
            fare_per_mile=by_fare + self._shift_of_stations(choices, plan),
            log_idle=-matching.elasticity * search_min * by_wait - self.idle_cost(plan),
        )

    @property
    def cost_per_mile(self) -> float:
        mph = self.market.av_speed_mph
        return accounts.moving_cost(self.market, mph) / mph

    def margin(self, choices: Choices, first: FleetPlan, last: FleetPlan) -> Floats:
        """Give the platform's earnings on one trip, (mode, class, origin, destination)."""
        margin = np.zeros_like(choices.cost)
        per_ride, per_mile = map(np.asarray, accounts.margin(self.market, first, self.tax))
        margin[modes.STARTS_BY_AV] = per_ride[:, None] + per_mile[:, None] * choices.first_mi
        per_ride, per_mile = map(np.asarray, accounts.margin(self.market, last, self.tax))
        margin[modes.ENDS_BY_AV] += per_ride + per_mile * choices.last_mi
        return margin

    def _shift_of_stations(self, choices: Choices, plan: FleetPlan) -> Floats:
        """Give the effect of a higher fare through nearer stations, and so shorter rides.

        In a logit, a mean distance moves by −scale × its covariance with the cost's change.
        """
        market, stations = self.market, choices.stations
        per_mile = np.asarray(accounts.margin(market, plan, self.tax).per_mile)
        at_origin, at_destination = per_mile[:, None], per_mile
        covariance = stations.covariance * modes.RIDES_AT_BOTH_ENDS[:, None, None, None]
        first = at_origin * stations.first_variance[modes.FIRST_MILE]
        first += at_destination * covariance[modes.FIRST_MILE]
        last = at_destination * stations.last_variance[modes.LAST_MILE]
        last += at_origin * covariance[modes.LAST_MILE]
        response = -market.parameters.travellers.station_scale * market.weights.money[:, None, None]
        trips = choices.trips
        return by_zone(
            response * trips[modes.RIDES_TO_STATION] * first,
            response * trips[modes.ENDS_BY_AV] * last,
        )
