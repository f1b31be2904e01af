"""A platform's profit and its gradient, with the others' plans and the tax held fixed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equilibrium.arrays import Floats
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
    idle_vehicles: Floats


@dataclass(frozen=True, eq=False)
class PlatformProblem:
    """Profit = Σ trips × margin − vehicle cost × Σ idle, in dollars an hour (29, 49).

    The fleet equation is folded into the margins: a ride ties up a vehicle for its pickup,
    its length and its share of repositioning. So are the fees on the ride and its miles. Only
    the spatial law's rebalancing is no sum over trips.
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

    @classmethod
    def of(
        cls, market: Market, profile: Profile, number: int = 0, transit: TransitOffer | None = None
    ) -> Self:
        """Pose one platform's problem. `transit` is the profile's offer, if that is known."""
        transit = transit or offer_transit(market, profile.transit)
        return next(cls.in_turn(market, list(profile.fleets), [number], transit, profile.tax))

    @classmethod
    def in_turn(
        cls,
        market: Market,
        fleets: Sequence[FleetPlan],
        numbers: Sequence[int],
        transit: TransitOffer,
        tax: float,
    ) -> Iterator[Self]:
        """Pose several. Each sees `fleets` as the caller has left them after the one before."""

        def joined(costs: Floats | None, number: int) -> Floats | None:
            if not fleets[number].runs:
                return costs
            return either(costs, make_offer(market, number, fleets[number], transit).cost)

        def either(one: Floats | None, other: Floats | None) -> Floats | None:
            if one is None or other is None:
                return other if one is None else one
            return pick(np.array([one, other]), market.scales.platform)[1]

        earlier, later = None, list[Floats | None]([None])
        for number in sorted(set(range(len(fleets))) - set(numbers)):
            earlier = joined(earlier, number)
        for number in numbers[:0:-1]:
            later.append(joined(later[-1], number))
        for number in numbers:
            yield cls(market, transit, tax, number=number, others=either(earlier, later.pop()))
            earlier = joined(earlier, number) if later else None

    @property
    def operator(self) -> Operator:
        return self.market.operators[self.number]

    @property
    def price_scale(self) -> float:
        """Roughly the logit scale with which its riders answer its own prices."""
        return self.market.scales.own(self.market.platforms_present)

    def priced(self, dollars: float) -> "PlatformProblem":
        """Give the problem with a price on each vehicle-hour in place of the fleet cap."""
        return replace(self, market=self.market.priced(dollars))

    def respond(self, first: FleetPlan, last: FleetPlan | None = None) -> tuple[Usage, Logit]:
        """Let travellers choose, with last-mile rides under the plan `last` if one is given."""
        market = self.market
        offer = make_offer(market, self.number, first, self.transit, last_mile=last)
        costs = [offer.cost] if self.others is None else [offer.cost, self.others]
        logit = Logit(costs, market.choosers)
        return offer.taken_by(logit.trips_with(0)), logit

    def fleet(self, plan: FleetPlan) -> float:
        return fleet_size(self.respond(plan)[0])

    def profit(self, plan: FleetPlan) -> float:
        usage, _ = self.respond(plan)
        earned = np.vdot(usage.trips, self.margin(usage, plan, plan))
        return float(
            earned - self.idle_cost(plan).sum() - accounts.overhead(usage, self.operator).cost
        )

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
        self, plan: FleetPlan, response: tuple[Usage, Logit] | None = None, place: int = 0
    ) -> tuple[float, Gradient]:
        """Differentiate exactly. A known `response` to `plan` has this platform at `place`."""
        market, operator = self.market, self.operator
        usage, logit = response or self.respond(plan)
        overhead = accounts.overhead(usage, operator)
        earned, (by_cost,) = logit.total_and_slopes(
            {place: self.margin(usage, plan, plan, overhead.by_ride)}
        )
        earned += overhead.by_ride.hourly(usage).sum() - overhead.cost
        first, last = by_cost[modes.STARTS_BY_AV], by_cost[modes.ENDS_BY_AV]
        waiting = market.weights.wait[:, None, None]
        by_wait = by_zone(first * waiting, last * waiting)
        by_wait -= accounts.pickup_cost(operator) / 60 * usage.rides
        by_idle = operator.factor * operator.law.slopes(plan.idle_vehicles, by_wait)

        money, off = market.ride_money[:, None, None], usage.discounts
        first = first * (money * (operator.billed - (off.first_is_free if off else 0)))
        last = last * (money * (operator.billed - (off.last_is_free if off else 0)))
        by_fare = operator.kept * usage.ride_miles
        by_fare += by_zone(first * usage.first_mi, last * usage.last_mi)
        return float(earned - self.idle_cost(plan).sum()), Gradient(
            base_fare=float(operator.kept * usage.rides.sum() + first.sum() + last.sum()),
            fare_per_mile=by_fare + self._shift_of_stations(usage, plan, by_cost),
            idle_vehicles=by_idle
            - self.idle_share * accounts.idle_cost(operator)
            - overhead.by_idle,
        )

    @property
    def cost_per_mile(self) -> float:
        operator = self.operator
        by_time = operator.busy_cost_per_hour / operator.speed_mph
        return by_time + accounts.mile_cost(operator, is_empty=False)

    def margin(
        self,
        usage: Usage,
        first: FleetPlan,
        last: FleetPlan,
        less: accounts.Rate = accounts.NOTHING,
    ) -> Floats:
        """Give the platform's earnings on one trip, (mode, class, origin, destination)."""
        margin = np.zeros_like(usage.cost)
        less = less.less(accounts.Rate(self.market.conditions.deterrence, 0.0))
        kept = accounts.margin(self.operator, first, self.tax).less(less)
        per_ride, per_mile, end = map(np.asarray, kept)
        margin[modes.STARTS_BY_AV] = per_ride[:, None] + per_mile[:, None] * usage.first_mi
        if end.ndim:
            margin[modes.AV] += end
        if last is not first:
            kept = accounts.margin(self.operator, last, self.tax).less(less)
        margin[modes.ENDS_BY_AV] += kept.per_ride + kept.per_mile * usage.last_mi
        margin /= self.market.party_size
        return margin

    def _shift_of_stations(self, usage: Usage, plan: FleetPlan, by_cost: Floats) -> Floats:
        """Give the effect of a higher fare through nearer stations, and so shorter rides.

        In a logit, a mean distance moves by −scale × its covariance with the cost's change. A
        shorter ride earns less, and one that is free also gets a smaller discount.
        """
        market, stations, fare = self.market, usage.stations, plan.fare_per_mile
        money, per_mile = market.ride_money[:, None, None], self.operator.kept * fare
        per_mile = (per_mile - self.cost_per_mile) / market.party_size
        by_first = usage.trips[modes.RIDES_TO_STATION] * per_mile[:, None]
        by_last = usage.trips[modes.ENDS_BY_AV] * per_mile
        if off := usage.discounts:
            by_dollar = by_cost * money
            by_first -= by_dollar[modes.RIDES_TO_STATION] * fare[:, None] * off.first_is_free[1:]
            by_last -= by_dollar[modes.ENDS_BY_AV] * fare * off.last_is_free
        first = by_first * stations.first_variance[modes.FIRST_MILE]
        last = by_last * stations.last_variance[modes.LAST_MILE]
        # The last of each has a ride at both ends.
        first[-1] += by_last[-1] * stations.covariance[-1]
        last[-1] += by_first[-1] * stations.covariance[-1]
        response = -market.parameters.travellers.station_scale * self.operator.billed * money
        return by_zone(response * first, response * last)
