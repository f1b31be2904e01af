"""The outside option as travellers add it up: one cost a mile, or walking, cycling and driving."""

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.city import City
from equilibrium.model.outside import LONG_WALK_FACTOR, LONG_WALK_MI, WAYS
from equilibrium.model.parameters import OwnConstants, Parameters


class OwnWays:
    """`cost` is (way, with a car or without, class, origin, destination), at this road `factor`."""

    def __init__(
        self, city: City, parameters: Parameters, weight: dict[str, Floats], factor: float
    ) -> None:
        self._city, self._parameters, self._factor = city, parameters, factor
        self._weight = {name: each[:, None, None] for name, each in weight.items()}
        fee = city.by_zone(parameters.policy.fee_per_car_trip)
        modes = parameters.travellers.outside_modes
        self.car_fee = np.maximum.outer(fee, fee)
        """(origin, destination)."""
        self.cars = np.array([parameters.travellers.outside_car_share])
        """For each traveller who goes that way, (way,)."""
        if modes:
            self.cars = np.array([(way == "drive") / modes.car_occupancy for way in WAYS])
        self.cost = self._three_ways() if modes else self._one_way()[None, None]

    def _parking(self) -> Floats:
        ends = (self._city.trips_per_hour + self._city.trips_per_hour.T).sum(axis=1)
        density = ends / self._city.area_sq_mi
        half = np.sqrt(density / np.average(density, weights=ends)) / 2
        return np.asarray(
            self._parameters.travellers.outside_parking_cost * np.add.outer(half, half)
        )

    def _one_way(self) -> Floats:
        city, weight, parameters = self._city, self._weight, self._parameters
        travellers, roads, cars = parameters.travellers, parameters.congestion, self.cars[0]
        per_mile = np.where(city.underserved, travellers.outside_underserved_factor, 1.0)
        moving = weight["outside"] * travellers.outside_cost_per_mile * per_mile[:, None]
        slowed = cars * weight["ride"] * 60 / parameters.platform.speed_mph
        if roads and roads.outside_exposure is not None:
            slowed = roads.outside_exposure * moving
        paid = weight["money"] * (self._parking() + cars * self.car_fee)
        return np.asarray((moving + (self._factor - 1) * slowed) * city.distance_mi + paid)

    def _three_ways(self) -> Floats:
        city, weight, travellers = self._city, self._weight, self._parameters.travellers
        modes, miles = travellers.outside_modes, city.distance_mi
        assert modes
        first, rest = np.minimum(miles, LONG_WALK_MI), np.maximum(miles - LONG_WALK_MI, 0)
        walk_min = 60 * (first + LONG_WALK_FACTOR * rest) / travellers.walk_speed_mph
        parking = self._parking()
        if city.parking_cost is not None:
            parking = np.add.outer(city.parking_cost, city.parking_cost) / 2
        bill = modes.car_cost_per_mile * miles + parking + self.car_fee
        car_mph = (modes.car_speed_mph or self._parameters.platform.speed_mph) / self._factor
        ways = {
            "walk": modes.walk_factor * weight["walk"] * walk_min,
            "bike": modes.bike_factor * weight["ride"] * 60 * miles / modes.bike_speed_mph,
            "drive": weight["ride"] * 60 * miles / car_mph + weight["money"] * bill * self.cars[-1],
        }
        for number, name in enumerate(city.classes):
            for way, constant in modes.constants.get(name, OwnConstants()):
                ways[way][number] += constant
        return np.array([[ways[way], ways[way] + getattr(modes.no_car, way)] for way in WAYS])
