"""One platform as the model sees it: its speed, its law of waits, its costs and its limits."""

from copy import copy

import numpy as np

from equilibrium.arrays import Bools, Floats, spread
from equilibrium.model.city import City
from equilibrium.model.modes import HAS_RIDE
from equilibrium.model.parameters import Parameters
from equilibrium.model.platforms import Platform
from equilibrium.model.waits import CobbDouglas, Spatial


class Operator:
    """A platform on free roads. `under` gives it in traffic, and with drivers to pay."""

    def __init__(self, city: City, settings: Platform, parameters: Parameters) -> None:
        self.name, self.settings, given = settings.name, settings, parameters.policy
        self.is_regulated, self.policy = given.binds(self.name), given.binding(self.name)
        self.frictions = settings.planned_frictions(parameters.simulation.frictions)
        self.is_spatial, policy = settings.matching.is_spatial, self.policy
        self.law = (
            Spatial(city, settings, self.frictions)
            if self.is_spatial
            else CobbDouglas(city, settings)
        )
        self.area: Bools = city.by_zone(dict.fromkeys(settings.service_area or city.zones, 1)) > 0
        self.max_wait_min = np.where(self.area, city.by_zone(policy.max_wait_min, np.inf), np.inf)
        self.may_abandon: Bools = np.isinf(self.max_wait_min)
        """The zones that no wait cap makes it serve."""
        self.own_least_idle = self.area * city.by_zone(settings.min_idle_vehicles)
        self.fee_per_ride = fee = city.by_zone(policy.fee_per_ride)
        """Dollars on a leg, by the zone where it starts."""
        self.fee_for_end: Floats | float = (
            np.maximum(fee - fee[:, None], 0.0) if policy.fee_ends == "either" else 0.0
        )
        """What a ride all the way pays on top, where its end is dearer, (origin, destination)."""
        self.riders_pay, share = policy.fee_paid_by == "rider", policy.fee_share_of_fare
        self.billed, self.kept = (1 + share, 1.0) if self.riders_pay else (1.0, 1 - share)
        """What riders pay, and what the platform keeps, of each dollar of its fares."""
        self.constant = np.outer(HAS_RIDE, spread(settings.constant, city.classes))
        """The cost added to a trip that uses this platform, (mode, class)."""
        self._set(1.0, 0.0, 0.0)

    def _set(self, travel_time_factor: float, asking_pay: float, handicap: float) -> None:
        settings, self.factor = self.settings, travel_time_factor
        self.speed_mph = settings.speed_mph / travel_time_factor
        self.pickup_mph = self.speed_mph / self.frictions.pickup_slowdown
        self.repositioning_min = settings.repositioning_min_per_ride * travel_time_factor
        self.repositioning_miles = self.repositioning_min * self.speed_mph / 60
        pay = max(asking_pay, self.policy.min_driver_pay_per_hour)
        self.pay_per_hour = pay if settings.human_driven else 0.0
        self.busy_cost_per_hour = settings.vehicle_cost_per_hour + self.pay_per_hour + handicap
        self.idle_cost_per_hour = settings.idle_cost_share * self.busy_cost_per_hour
        self.max_fleet = self.policy.max_fleet if not settings.is_held else None

    def under(self, travel_time_factor: float, asking_pay: float, handicap: float) -> "Operator":
        operator = copy(self)
        operator._set(travel_time_factor, asking_pay, handicap)
        return operator

    def priced(self, dollars: float) -> "Operator":
        """Give this platform with a price on each vehicle-hour in place of the fleet cap."""
        operator = copy(self)
        operator.busy_cost_per_hour += dollars
        operator.idle_cost_per_hour += dollars
        operator.max_fleet = None
        return operator

    @property
    def wait_with_one_idle(self) -> Floats:
        """The search in a zone that is served by its own vehicles alone, (zone,)."""
        return self.factor * self.law.with_one_idle

    def search_min(self, idle_vehicles: Floats) -> Floats:
        """Give the part of the wait in which a vehicle drives to the rider, (zone,)."""
        return np.where(self.area, self.factor * self.law.minutes(idle_vehicles), np.inf)

    def wait_min(self, idle_vehicles: Floats) -> Floats:
        """Give each zone's wait. It is infinite where there is no service."""
        return self.frictions.delay_min + self.search_min(idle_vehicles)

    def pickup(self, idle_vehicles: Floats) -> tuple[Floats, Floats]:
        """Give the minutes for which one ties a vehicle up, and its miles; none with no service.

        The paper's fleet counts the whole wait.
        """
        search = self.search_min(idle_vehicles)
        tied_up = search if self.is_spatial else self.frictions.delay_min + search
        return where_served(tied_up), where_served(search) * self.pickup_mph / 60

    def within_wait_cap(self, idle_vehicles: Floats) -> Floats:
        """Add the vehicles that the wait cap (46) needs."""
        if self.may_abandon.all():
            return idle_vehicles
        search_min = (self.max_wait_min - self.frictions.delay_min) / self.factor
        return self.law.topped_up(idle_vehicles, search_min)

    @property
    def least_idle(self) -> Floats:
        """The least idle fleet under the wait cap and its own rule, (zone,)."""
        return self.within_wait_cap(self.own_least_idle)


def where_served(minutes: Floats) -> Floats:
    return np.where(minutes < np.inf, minutes, 0.0)
