"""The simulator's own accounts, billed from its records. They are the check on the model's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats
from sim.validation.evidence import Evidence
from sim.world.inputs import Firm
from sim.world.traffic import Pace


@dataclass(frozen=True, eq=False)
class _Ledger:
    evidence: Evidence

    def _hourly(self, total: str) -> Floats:
        return self.evidence.total(lambda totals: getattr(totals, total)) / self.evidence.hours

    @cached_property
    def _paces(self) -> list[Pace]:
        parameters = self.evidence.solution.parameters
        return [Pace.at(parameters, run.travel_time_factor) for run in self.evidence.runs]


class PlatformBills(_Ledger):
    """One platform's dollars and miles an hour, (replication, zone)."""

    @property
    def firm(self) -> Firm:
        return self.evidence.inputs.platforms[self.evidence.platform or 0]

    @cached_property
    def miles(self) -> dict[str, Floats]:
        evidence, cruising = self.evidence, self._hourly("cruising_miles")
        if not evidence.traits.is_realistic:  # where no idle vehicle moves, the plan stands in
            mph = np.array([[60 / p.av_min_per_mile[evidence.platform or 0]] for p in self._paces])
            cruising = self.firm.forecast.cruising_share * evidence.mean_count("idle") * mph
        return {
            "occupied": self._hourly("ride_miles"),
            "pickup": self._hourly("pickup_miles"),
            "repositioning": self._hourly("repositioning_miles"),
            "cruising": cruising,
        }

    @cached_property
    def tax(self) -> Floats:
        solution = self.evidence.solution
        is_taxed = solution.parameters.policy.binds(self.firm.name)
        return is_taxed * solution.strategy.tax * self._hourly("rides")

    @cached_property
    def fares(self) -> Floats:
        plan = self.firm.plan
        return plan.base_fare * self._hourly("rides") + plan.fare_per_mile * self.miles["occupied"]

    @cached_property
    def _fees_on_rides(self) -> Floats:
        return self._hourly("ride_fees") + self.firm.policy.fee_share_of_fare * self.fares

    @cached_property
    def fees(self) -> Floats:
        policy, empty = self.firm.policy, self.driven - self.miles["occupied"]
        by_mile = policy.fee_per_mile * self.driven + policy.fee_per_empty_mile * empty
        return np.asarray(self._fees_on_rides + by_mile)

    @cached_property
    def driven(self) -> Floats:
        return np.asarray(np.sum(list(self.miles.values()), axis=0))

    @cached_property
    def takings(self) -> Floats:
        """What riders pay, less the tax and the fees."""
        from_riders = self._hourly("ride_fees") * self.firm.plan.passes_on_fees
        if self.firm.policy.fee_paid_by == "rider":
            from_riders = self._fees_on_rides
        return np.asarray(self.fares + from_riders - self.tax - self.fees)

    def profit_with(self, idle: Floats) -> Floats:
        """Give the profit with this idle fleet beside the busy vehicles that were measured."""
        cost = self.firm.settings.vehicle_cost_per_hour + self.pay_per_hour
        by_mile = self.firm.settings.cost_per_mile * self.driven
        return self.takings - cost * self._paid_hours(idle) - by_mile

    def _paid_hours(self, idle: Floats) -> Floats:
        return self.firm.settings.idle_cost_share * idle + self.evidence.busy_vehicles

    @property
    def pay_per_hour(self) -> float:
        """The equilibrium's: a run is too short for drivers to enter or leave."""
        drivers = self.evidence.solution.outcome.drivers
        if drivers is None or not self.firm.settings.human_driven:
            return 0.0
        return max(drivers.asking_pay_per_hour, self.firm.policy.min_driver_pay_per_hour)

    @cached_property
    def driver_hours(self) -> Floats:
        """(replication,)."""
        hours = self._paid_hours(self.evidence.mean_count("idle")).sum(axis=1)
        return np.asarray(self.firm.settings.human_driven * hours)


class Bills(_Ledger):
    """Dollars and miles an hour: all platforms' (replication, zone), the rest (replication,)."""

    @cached_property
    def platforms(self) -> list[PlatformBills]:
        return [PlatformBills(each) for each in self.evidence.platforms]

    def _sum(self, bill: Callable[[PlatformBills], Floats]) -> Floats:
        return np.asarray(sum(map(bill, self.platforms)))

    @cached_property
    def miles(self) -> dict[str, Floats]:
        """By kind, (replication, zone)."""
        each = [platform.miles for platform in self.platforms]
        driven = {kind: np.sum([miles[kind] for miles in each], axis=0) for kind in each[0]}
        return driven | {"car": self._hourly("car_miles")}

    @cached_property
    def tax(self) -> Floats:
        return self._sum(lambda each: each.tax)

    @cached_property
    def fees(self) -> Floats:
        return self._sum(lambda each: each.fees) + self._hourly("car_fees")

    @property
    def electric_miles(self) -> Floats:
        return self._sum(lambda each: each.firm.settings.is_electric * each.driven.sum(axis=1))

    @cached_property
    def profit(self) -> Floats:
        return self._sum(lambda each: each.profit_with(each.evidence.mean_count("idle")))

    @property
    def profit_at_planned_idle(self) -> Floats:
        return self._sum(lambda each: each.profit_with(each.firm.plan.idle_vehicles))

    @cached_property
    def driver_hours(self) -> Floats:
        return self._sum(lambda each: each.driver_hours)

    @cached_property
    def drivers_surplus(self) -> Floats:
        """Wages less what drivers give up, which is the same for an hour as in the equilibrium."""
        solution = self.evidence.solution
        pool, drivers = solution.parameters.drivers, solution.outcome.drivers
        if pool is None or drivers is None:
            return 0.0 * self.driver_hours
        forgone = drivers.asking_pay_per_hour * pool.elasticity / (1 + pool.elasticity)
        return self._sum(lambda each: each.driver_hours * (each.pay_per_hour - forgone))

    @cached_property
    def transit_revenue(self) -> Floats:
        evidence, solution = self.evidence, self.evidence.solution
        by_trip = evidence.inputs.transit_base_fare * evidence.riders / evidence.hours
        by_mile = solution.strategy.transit_fare_per_mile * self._hourly("transit_miles")
        return np.asarray((by_trip + by_mile).sum(axis=(1, 2)))

    @cached_property
    def transit_cost(self) -> Floats:
        """From the timetable: the few departures of one run would only add noise."""
        solution = self.evidence.solution
        scale, frequency = (
            solution.parameters.transit.cost_scale,
            solution.strategy.frequency_per_hour,
        )
        lines = solution.city.lines
        costs = [e.cost_per_departure * scale.get(e.group, 1.0) * frequency[e.group] for e in lines]
        slowing = [
            [1 if e.own_track else pace.transit_factor for e in lines] for pace in self._paces
        ]
        return np.array(slowing, dtype=np.float64) @ costs

    def _paid(self, total: str) -> Floats:
        return np.asarray(self._hourly(total).sum(axis=1))

    @property
    def subsidy(self) -> Floats:
        """With the ride subsidy, and the discount that fees buy."""
        return self._paid("subsidy") + self._paid("ride_subsidy")

    @property
    def tax_bill(self) -> Floats:
        is_taxed = self.evidence.solution.parameters.policy.subsidy_paid_by == "tax"
        taxed = self._paid("taxed_subsidy") + self._paid("ride_subsidy")
        return is_taxed * taxed + self.feeder_discount

    @property
    def fees_left(self) -> Floats:
        """The fees set aside for the discount and for the agency, less what those spent.

        An agency spends them only once it is beyond its own budget.
        """
        solution = self.evidence.solution
        policy, own = solution.parameters.policy, solution.outcome.no_policy_deficit_per_hour
        own = solution.parameters.transit.budget_per_hour if own is None else own
        spent = self._paid("subsidy") - self._paid("taxed_subsidy")
        # The plan says whether it is: noise in the fares could hide a small sum altogether.
        planned = solution.outcome.transit_cost_per_hour - solution.outcome.transit_revenue_per_hour
        if policy.fees_to_transit and planned > own:
            spent += self.transit_cost - self.transit_revenue - own
        set_aside = (policy.fees_to_subsidy + policy.fees_to_transit) * self.fees.sum(axis=1)
        return np.asarray(set_aside - spent)

    @cached_property
    def feeder_discount(self) -> Floats:
        return self._paid("feeder_discount")
