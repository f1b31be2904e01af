"""The simulator's own accounts, billed from its records. They are the check on the model's."""

import numpy as np

from equilibrium.arrays import Floats
from sim.validation.evidence import Evidence
from sim.world.traffic import Pace

EMPTY = ("pickup", "repositioning", "cruising")
"""The kinds of miles that carry nobody."""


class PlatformBills:
    """One platform's dollars and miles an hour, (replication, zone)."""

    def __init__(self, evidence: Evidence, paces: list[Pace]) -> None:
        solution, hourly, number = evidence.solution, evidence.hourly, evidence.platform or 0
        firm, idle = evidence.inputs.platforms[number], evidence.mean_count("idle")
        plan, policy, settings = firm.plan, firm.policy, firm.settings
        cruised = hourly.cruising_miles
        if not evidence.traits.is_realistic:  # where no idle vehicle moves, the plan stands in
            cruised = firm.cruising_share * idle * [[60 / p.av_min_per_mile[number]] for p in paces]
        self.miles = {
            "occupied": hourly.ride_miles,
            "pickup": hourly.pickup_miles,
            "repositioning": hourly.repositioning_miles,
            "cruising": cruised,
        }
        driven = np.sum(list(self.miles.values()), axis=0)
        self.electric_miles = settings.is_electric * driven

        fares = plan.base_fare * hourly.rides + plan.fare_per_mile * hourly.ride_miles
        is_taxed = solution.parameters.policy.binds(firm.name)
        self.tax = is_taxed * solution.strategy.tax * hourly.rides
        on_rides = hourly.ride_fees + policy.fee_share_of_fare * fares
        on_empty = policy.fee_per_empty_mile * (driven - hourly.ride_miles)
        self.fees = on_rides + policy.fee_per_mile * driven + on_empty
        riders_pay = policy.fee_paid_by == "rider"
        passed_on = on_rides if riders_pay else hourly.ride_fees * plan.passes_on_fees

        # Pay, and what drivers give up, are the equilibrium's: a run is too short for any to leave.
        pay, forgone, pool = 0.0, 0.0, solution.parameters.drivers
        if pool and (drivers := solution.outcome.drivers) and settings.human_driven:
            pay = max(drivers.asking_pay_per_hour, policy.min_driver_pay_per_hour)
            forgone = drivers.asking_pay_per_hour * pool.elasticity / (1 + pool.elasticity)
        hours = settings.idle_cost_share * idle + evidence.busy_vehicles
        self.driver_hours = settings.human_driven * hours
        self.drivers_surplus = self.driver_hours * (pay - forgone)
        an_hour = settings.vehicle_cost_per_hour + pay
        costs = self.tax + self.fees + an_hour * hours + settings.cost_per_mile * driven
        self.profit = fares + passed_on - costs
        unplanned = settings.idle_cost_share * (idle - plan.idle_vehicles)
        self.profit_at_planned_idle = self.profit + an_hour * unplanned


class Bills:
    """Everyone's dollars and miles an hour, (replication,)."""

    def __init__(self, evidence: Evidence) -> None:
        self._solution = solution = evidence.solution
        hourly, strategy, transit = evidence.hourly, solution.strategy, solution.parameters.transit
        paces = [Pace.at(solution.parameters, run.travel_time_factor) for run in evidence.runs]
        self.platforms = platforms = [PlatformBills(each, paces) for each in evidence.platforms]
        self.miles = {k: _sum(*(p.miles[k] for p in platforms)) for k in ("occupied", *EMPTY)}
        self.miles["car"] = _sum(hourly.car_miles)
        self.electric_miles = _sum(*(each.electric_miles for each in platforms))
        self.tax = _sum(*(each.tax for each in platforms))
        self.fees = _sum(*(each.fees for each in platforms), hourly.car_fees)
        self.profit = _sum(*(each.profit for each in platforms))
        self.driver_hours = _sum(*(each.driver_hours for each in platforms))
        self.drivers_surplus = _sum(*(each.drivers_surplus for each in platforms))

        by_trip = evidence.inputs.transit_base_fare * evidence.riders / evidence.hours
        by_mile = strategy.transit_fare_per_mile * hourly.transit_miles
        self.transit_revenue = (by_trip + by_mile).sum(axis=(1, 2))
        # From the timetable: the few departures of one run would only add noise.
        self.transit_cost = np.zeros(len(paces))
        for line in solution.city.lines:
            cost = line.cost_per_departure * transit.cost_scale.get(line.group, 1.0)
            slowing = np.array([1 if line.own_track else pace.transit_factor for pace in paces])
            self.transit_cost += cost * strategy.frequency_per_hour[line.group] * slowing

        self.feeder_discount = _sum(hourly.feeder_discount)
        self.subsidy = _sum(hourly.subsidy, hourly.ride_subsidy)
        """With the ride subsidy, and the discount that fees buy."""
        self._from_fees = _sum(hourly.subsidy - hourly.taxed_subsidy)
        is_taxed = solution.parameters.policy.subsidy_paid_by == "tax"
        self.tax_bill = is_taxed * (self.subsidy - self._from_fees) + self.feeder_discount

    @property
    def fees_left(self) -> Floats:
        """The fees set aside for the discount and for the agency, less what those spent.

        An agency spends them only once it is beyond its own budget.
        """
        parameters, outcome = self._solution.parameters, self._solution.outcome
        policy, own, spent = parameters.policy, outcome.no_policy_deficit_per_hour, self._from_fees
        own = parameters.transit.budget_per_hour if own is None else own
        # The plan says whether it is: noise in the fares could hide a small sum altogether.
        planned = outcome.transit_cost_per_hour - outcome.transit_revenue_per_hour
        if policy.fees_to_transit and planned > own:
            spent = spent + self.transit_cost - self.transit_revenue - own
        return np.asarray((policy.fees_to_subsidy + policy.fees_to_transit) * self.fees - spent)


def _sum(*by_zone: Floats) -> Floats:
    return np.asarray(np.sum(by_zone, axis=(0, 2)))
