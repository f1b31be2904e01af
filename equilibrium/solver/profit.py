"""A platform's profit and its gradient, with the others' plans and the tax held fixed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model import accounts, modes
from equilibrium.model.choice import Usage, by_zone, make_offer
from equilibrium.model.logit import Logit, pick
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.operators import Operator
from equilibrium.model.stations import TransitOffer, offer_transit
from equilibrium.model.traffic import fleet_size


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
    number: int = 0
    """Which of the market's platforms this is."""
    others: Floats | None = None
    """The cost of each mode over all the other platforms, if there are any."""
    reach: float | None = None
    """How far one climb may move the logarithm of an idle fleet, if not freely."""

    @classmethod
    def of(
        cls, market: Market, profile: Profile, number: int = 0, transit: TransitOffer | None = None
    ) -> Self:
        """Pose one platform's problem. `transit` is the profile's offer, if that is known."""
        transit = transit or offer_transit(market, profile.transit)
        costs = [
            make_offer(market, n, plan, transit).cost
            for n, plan in enumerate(profile.fleets)
            if n != number and plan.served.any()
        ]
        others = pick(np.array(costs), market.scales.platform)[1] if costs else None
        return cls(market, transit, profile.tax, number=number, others=others)

    @property
    def operator(self) -> Operator:
        return self.market.operators[self.number]

    @property
    def price_scale(self) -> float:
        """Roughly the logit scale with which its riders answer its own prices."""
        return self.market.scales.own(sum(each.settings.present for each in self.market.operators))

    def priced(self, dollars: float) -> "PlatformProblem":
        """Give the problem with a price on each vehicle-hour in place of the fleet cap."""
        return replace(self, market=self.market.priced(dollars))

    def respond(self, first: FleetPlan, last: FleetPlan | None = None) -> tuple[Usage, Logit]:
        """Let travellers choose, with last-mile rides under the plan `last` if one is given."""
        market = self.market
        offer = make_offer(market, self.number, first, self.transit, last_mile=last)
        costs = [offer.cost] if self.others is None else [offer.cost, self.others]
        logit = Logit(costs, market.demand, market.scales)
        return offer.taken_by(logit.trips_with(0)), logit

    def fleet(self, plan: FleetPlan) -> float:
        return fleet_size(self.respond(plan)[0])

    def profit(self, plan: FleetPlan) -> float:
        return float(self.pair_earnings(plan, plan).sum() - self.idle_cost(plan).sum())

    def idle_cost(self, plan: FleetPlan) -> Floats:
        return self.idle_share * accounts.idle_cost(self.operator) * plan.idle_vehicles

    def pair_earnings(self, first: FleetPlan, last: FleetPlan) -> Floats:
        """Give Σ trips × margin by (origin, destination) (34).

        A pair depends only on its origin's decisions in `first` and its destination's in `last`.
        """
        usage, _ = self.respond(first, last)
        return np.asarray((usage.trips * self.margin(usage, first, last)).sum(axis=(0, 1)))

    def zone_gains(self, plan: FleetPlan, other: FleetPlan) -> Floats:
        """Give the gain from changing one zone alone to its decisions in `other`, for each zone."""
        before = self.pair_earnings(plan, plan)
        as_origin = self.pair_earnings(other, plan) - before
        as_destination = self.pair_earnings(plan, other) - before
        inside = (self.pair_earnings(other, other) - before - as_origin - as_destination).diagonal()
        earned = as_origin.sum(axis=1) + as_destination.sum(axis=0) + inside
        return np.asarray(earned - self.idle_cost(other) + self.idle_cost(plan))

    def profit_and_gradient(
        self, plan: FleetPlan, response: tuple[Usage, Logit] | None = None
    ) -> tuple[float, Gradient]:
        """Differentiate exactly. `response` is that to `plan`, if it is already known."""
        market, operator, matching = self.market, self.operator, self.operator.settings.matching
        usage, logit = response or self.respond(plan)
        earned, (by_cost,) = logit.total_and_slopes([self.margin(usage, plan, plan)])
        profit = earned - self.idle_cost(plan).sum()
        by_dollar = by_cost * (operator.billed * market.ride_money)[:, None, None]
        by_minute = by_cost * market.weights.wait[:, None, None]
        first, last = by_dollar[modes.STARTS_BY_AV], by_dollar[modes.ENDS_BY_AV]

        by_wait = by_zone(by_minute[modes.STARTS_BY_AV], by_minute[modes.ENDS_BY_AV])
        by_wait -= accounts.pickup_cost(operator) / 60 * usage.rides
        search_min = ratio(operator.wait_with_one_idle, plan.idle_vehicles**matching.elasticity)
        by_fare = operator.kept * usage.ride_miles
        by_fare += by_zone(first * usage.first_mi, last * usage.last_mi)
        return float(profit), Gradient(
            base_fare=float(operator.kept * usage.rides.sum() + first.sum() + last.sum()),
            fare_per_mile=by_fare + self._shift_of_stations(usage, plan),
            log_idle=-matching.elasticity * search_min * by_wait - self.idle_cost(plan),
        )

    @property
    def cost_per_mile(self) -> float:
        mph = self.operator.speed_mph
        return accounts.moving_cost(self.operator, mph) / mph

    def margin(self, usage: Usage, first: FleetPlan, last: FleetPlan) -> Floats:
        """Give the platform's earnings on one trip, (mode, class, origin, destination)."""
        margin = np.zeros_like(usage.cost)
        per_ride, per_mile, end = map(np.asarray, accounts.margin(self.operator, first, self.tax))
        margin[modes.STARTS_BY_AV] = per_ride[:, None] + per_mile[:, None] * usage.first_mi
        if end.ndim:
            margin[modes.AV] += end
        per_ride, per_mile, _ = map(np.asarray, accounts.margin(self.operator, last, self.tax))
        margin[modes.ENDS_BY_AV] += per_ride + per_mile * usage.last_mi
        margin /= self.market.party_size
        return margin

    def _shift_of_stations(self, usage: Usage, plan: FleetPlan) -> Floats:
        """Give the effect of a higher fare through nearer stations, and so shorter rides.

        In a logit, a mean distance moves by −scale × its covariance with the cost's change.
        """
        market, stations = self.market, usage.stations
        per_mile = np.asarray(accounts.margin(self.operator, plan, self.tax).per_mile)
        at_origin, at_destination = per_mile[:, None], per_mile
        covariance = stations.covariance * modes.RIDES_AT_BOTH_ENDS[:, None, None, None]
        first = at_origin * stations.first_variance[modes.FIRST_MILE]
        first += at_destination * covariance[modes.FIRST_MILE]
        last = at_destination * stations.last_variance[modes.LAST_MILE]
        last += at_origin * covariance[modes.LAST_MILE]
        money = self.operator.billed * market.ride_money[:, None, None]
        response = -market.parameters.travellers.station_scale * money
        trips = usage.trips / market.party_size
        return by_zone(
            response * trips[modes.RIDES_TO_STATION] * first,
            response * trips[modes.ENDS_BY_AV] * last,
        )
