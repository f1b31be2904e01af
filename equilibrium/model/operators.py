"""One platform as the model sees it: its speed, its matching law, its costs and its limits."""

from copy import copy
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats, spread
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
        self.bills_fees = self.policy.fee_paid_by == "rider"
        """Whether the fees on a ride are added to the rider's bill."""
        share = self.policy.fee_share_of_fare
        self.billed, self.kept = (1 + share, 1.0) if self.bills_fees else (1.0, 1 - share)
        """What riders pay, and what the platform keeps, of each dollar of its fares."""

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
        scale = city.by_zone(matching.scale_by_zone, matching.scale)
        uncongested = scale * city.area_sq_mi**matching.area_exponent
        return np.asarray(uncongested * self._factor)

    def search_min(self, idle_vehicles: Floats) -> Floats:
        """Give the part of the wait in which a vehicle drives to the rider, (…, zone)."""
        with np.errstate(divide="ignore"):
            return self.wait_with_one_idle / idle_vehicles**self.settings.matching.elasticity

    def wait_min(self, idle_vehicles: Floats) -> Floats:
        """Apply the matching law (4, 50) to (…, zone); with no idle vehicles it is infinite."""
        return self.settings.matching.delay_min + self.search_min(idle_vehicles)

    def idle_for_wait(self, wait_min: Floats | float) -> Floats:
        """Invert the matching law, (zone,)."""
        matching = self.settings.matching
        search_min = wait_min - matching.delay_min
        return np.asarray((self.wait_with_one_idle / search_min) ** (1 / matching.elasticity))

    @cached_property
    def max_wait_min(self) -> Floats:
        """(zone,); infinite where there is no cap."""
        return self._city.by_zone(self.policy.max_wait_min, np.inf)

    @cached_property
    def may_abandon(self) -> Bools:
        """The zones that no wait cap makes it serve."""
        return np.isinf(self.max_wait_min)

    @cached_property
    def least_idle(self) -> Floats:
        """The least idle fleet of a served zone, under the wait cap (46) and its own rule."""
        own = self._city.by_zone(self.settings.min_idle_vehicles)
        return np.asarray(np.maximum(own, self.idle_for_wait(self.max_wait_min)))

    @cached_property
    def fee_per_ride(self) -> Floats:
        """Dollars on a leg, by the zone where it starts, (zone,)."""
        return self._city.by_zone(self.policy.fee_per_ride)

    @cached_property
    def fee_for_end(self) -> Floats | float:
        """What a ride all the way pays on top, where its end is dearer, (origin, destination).

        A ride to or from a station stays in its zone.
        """
        fee = self.fee_per_ride
        return np.maximum(fee - fee[:, None], 0.0) if self.policy.fee_ends == "either" else 0.0

    @cached_property
    def feeder_discount(self) -> Floats:
        """Dollars off a trip's legs to and from stations, (mode,)."""
        return np.asarray(self.policy.feeder_discount * FEEDER_LEGS)

    @cached_property
    def constant(self) -> Floats:
        """The cost added to a trip that uses this platform, (mode, class)."""
        return np.outer(HAS_RIDE, spread(self.settings.constant, self._city.classes))
