"""The outside option: the paper's one cost a mile, or a choice of walking, cycling and driving."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.city import City
from equilibrium.model.density import parking_factor
from equilibrium.model.logit import pick
from equilibrium.model.parameters import OutsideModes, OwnConstants, Parameters
from equilibrium.model.people import NO_CAR

WAYS = ("walk", "bike", "drive")
DRIVE = WAYS.index("drive")
LONG_WALK_MI, LONG_WALK_FACTOR = 1.0, 2.5
"""A minute's walk beyond the first mile costs so much more, as in MTC's trip model."""
SHORT_TRIP_MI = 0.25


def car_speed_mph(parameters: Parameters) -> float:
    modes = parameters.travellers.outside_modes
    return (modes and modes.car_speed_mph) or parameters.platform.speed_mph


def car_fee(city: City, parameters: Parameters) -> Floats:
    """Give the dollars on a car's trip, (origin, destination)."""
    fee = city.by_zone(parameters.policy.fee_per_car_trip)
    return np.maximum(fee[:, None], fee)


@dataclass(frozen=True, eq=False)
class Outside:
    """Its ways' costs on free roads, and the part of each that grows with road times.

    Both are (way, with a car or without, class, origin, destination). `cars` is by way.
    """

    free: Floats
    slowed: Floats
    cars: Floats
    scale: float
    factor: float = 1.0

    @classmethod
    def of(cls, city: City, parameters: Parameters) -> "Outside":
        travellers = parameters.travellers
        if travellers.outside_modes:
            return _split(city, parameters, travellers.outside_modes)
        weight, cars = _weights(city, parameters), travellers.outside_car_share
        label = np.where(city.underserved, travellers.outside_underserved_factor, 1.0)[:, None]
        moving = weight["outside"] * travellers.outside_cost_per_mile * label * city.distance_mi
        dollars = travellers.outside_parking_cost * parking_factor(city)
        free = moving + weight["money"] * (dollars + cars * car_fee(city, parameters))
        slowed = cars * weight["ride"] * 60 / car_speed_mph(parameters) * city.distance_mi
        if parameters.congestion and parameters.congestion.outside_exposure is not None:
            slowed = parameters.congestion.outside_exposure * moving
        return cls(free[None, None], slowed[None, None], np.array([cars]), travellers.mode_scale)

    @cached_property
    def _choice(self) -> tuple[Floats, Floats]:
        return pick(self.free + (self.factor - 1) * self.slowed, self.scale)

    @property
    def shares(self) -> Floats:
        return self._choice[0]

    @property
    def cost(self) -> Floats:
        """(with a car or without, class, origin, destination), like `cars_per_trip`."""
        return self._choice[1]

    @cached_property
    def cars_per_trip(self) -> Floats:
        return np.asarray(self.cars[-1] * self.shares[-1])


def _weights(city: City, parameters: Parameters) -> dict[str, Floats]:
    rows = [dict(parameters.travellers.classes[name]) for name in city.classes]
    return {part: np.array([row[part] for row in rows])[:, None, None] for part in rows[0]}


def _split(city: City, parameters: Parameters, modes: OutsideModes) -> Outside:
    travellers, weight, miles = parameters.travellers, _weights(city, parameters), city.distance_mi
    felt_miles = miles + (LONG_WALK_FACTOR - 1) * np.maximum(miles - LONG_WALK_MI, 0)
    walk = modes.walk_factor * weight["walk"] * 60 / travellers.walk_speed_mph * felt_miles
    bike = modes.bike_factor * weight["ride"] * 60 / modes.bike_speed_mph * miles
    parking = travellers.outside_parking_cost * parking_factor(city)
    if city.parking_cost is not None:
        parking = (city.parking_cost[:, None] + city.parking_cost) / 2
    dollars = modes.car_cost_per_mile * miles + parking + car_fee(city, parameters)
    in_car = weight["ride"] * 60 / car_speed_mph(parameters) * miles
    drive = in_car + weight["money"] * dollars / modes.car_occupancy
    by_class = [modes.constants.get(name, OwnConstants()) for name in city.classes]
    constants = np.array([[[getattr(each, way) for each in by_class]] * 2 for way in WAYS])
    constants[:, NO_CAR] += [[getattr(modes.no_car, way)] for way in WAYS]
    free = np.array([walk, bike, drive])[:, None] + constants[..., None, None]
    slowed = np.array([0 * in_car, 0 * in_car, in_car])[:, None]
    return Outside(free, slowed, np.array([0, 0, 1 / modes.car_occupancy]), travellers.mode_scale)
