"""One platform as the model sees it: its speed, its matching law, its costs and its limits."""

from copy import copy
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats, spread
from equilibrium.model.city import City
from equilibrium.model.levers import Policy
from equilibrium.model.modes import FEEDER_LEGS, HAS_RIDE
from equilibrium.model.platforms import Platform


class Operator:
    """A platform on roads slowed by `travel_time_factor`, with drivers who ask `asking_pay`."""

    def __init__(
        self,
        city: City,
        settings: Platform,
        policy: Policy,
        travel_time_factor: float,
        asking_pay: float,
    ) -> None:
        self.name, self.settings = settings.name, settings
        self.is_regulated, self.policy = policy.binds(self.name), policy.binding(self.name)
        self._city, self._factor = city, travel_time_factor
        self.speed_mph = settings.speed_mph / travel_time_factor
        self.repositioning_min = settings.repositioning_min_per_ride * travel_time_factor
        pay = max(asking_pay, self.policy.min_driver_pay_per_hour)
        self.pay_per_hour = pay if settings.human_driven else 0.0
        self.busy_cost_per_hour = settings.vehicle_cost_per_hour + self.pay_per_hour
        self.idle_cost_per_hour = settings.idle_cost_share * self.busy_cost_per_hour
        self.max_fleet = self.policy.max_fleet if not settings.is_held else None

    def priced(self, dollars: float) -> "Operator":
        """Give this platform with a price on each vehicle-hour in place of the fleet cap."""
        operator = copy(self)
        operator.busy_cost_per_hour += dollars
        operator.idle_cost_per_hour += dollars
        operator.max_fleet = None
        return operator

    @cached_property
    def wait_with_one_idle(self) -> Floats:
        """The matching law's scale × area^exponent, (zone,)."""
        matching, city = self.settings.matching, self._city
        scale = [matching.scale_by_zone.get(zone, matching.scale) for zone in city.zones]
        uncongested = np.array(scale) * city.area_sq_mi**matching.area_exponent
        return np.asarray(uncongested * self._factor)

    def search_min(self, idle_vehicles: Floats) -> Floats:
        """Give the part of the wait in which a vehicle drives to the rider, (…, zone)."""
        with np.errstate(divide="ignore"):
            return self.wait_with_one_idle / idle_vehicles**self.settings.matching.elasticity

    def wait_min(self, idle_vehicles: Floats) -> Floats:
        """Apply the matching law (4, 50) to (…, zone); with no idle vehicles it is infinite."""
        return self.settings.matching.delay_min + self.search_min(idle_vehicles)

    def idle_for_wait(self, wait_min: float) -> Floats:
        """Invert the matching law, (zone,)."""
        matching = self.settings.matching
        search_min = wait_min - matching.delay_min
        return np.asarray((self.wait_with_one_idle / search_min) ** (1 / matching.elasticity))

    @cached_property
    def least_idle(self) -> Floats:
        """The least idle fleet of a served zone, under the wait cap (46) and its own rule."""
        own, cap = self.settings.min_idle_vehicles, self.policy.max_wait_min
        least = np.array([own.get(zone, 0.0) for zone in self._city.zones])
        return least if cap is None else np.maximum(least, self.idle_for_wait(cap))

    @cached_property
    def fee_per_ride(self) -> Floats:
        """Dollars on a leg, by the zone where it starts, (zone,)."""
        return spread(self.policy.fee_per_ride, self._city.zones)

    @cached_property
    def feeder_discount(self) -> Floats:
        """Dollars off a trip's legs to and from stations, (mode,)."""
        return np.asarray(self.policy.feeder_discount * FEEDER_LEGS)

    @cached_property
    def constant(self) -> Floats:
        """The cost added to a trip that uses this platform, (mode, class)."""
        return np.outer(HAS_RIDE, spread(self.settings.constant, self._city.classes))
