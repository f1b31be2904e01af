"""Road speeds, which follow the run's own traffic if the scenario has congestion."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import simpy

from equilibrium.arrays import Floats
from equilibrium.model.parameters import Parameters
from sim.world.events import Steps
from sim.world.inputs import Inputs

_EVERY_MIN, _MEMORY_MIN = 5.0, 20.0


@dataclass(frozen=True)
class Pace:
    """How slow each way of travelling is when road times are multiplied by `factor`."""

    factor: float
    av_min_per_mile: tuple[float, ...]
    """By platform."""
    transit_min_per_mile: float
    transit_factor: float
    """Of the lines that share the roads."""

    @classmethod
    def at(cls, parameters: Parameters, factor: float) -> "Pace":
        congestion = parameters.congestion
        transit = 1 + (congestion.transit_exposure * (factor - 1) if congestion else 0.0)
        av_min = tuple(60 / each.speed_mph * factor for each in parameters.platforms.values())
        return cls(factor, av_min, 60 / parameters.transit.speed_mph * transit, transit)


class Traffic:
    """Holds the present `pace`. Whoever drives adds to `miles`."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.pace = Pace.at(inputs.parameters, inputs.travel_time_factor)
        self.miles = 0.0
        self._car_miles: defaultdict[int, float] = defaultdict(float)

    def drive_cars(self, start_min: Floats, miles: Floats) -> None:
        """Book the miles of trips that are yet to start to the periods in which they will."""
        if self._inputs.parameters.congestion:
            periods, each = np.unique(start_min // _EVERY_MIN, return_inverse=True)
            for period, total in zip(periods.tolist(), np.bincount(each, miles), strict=True):
                self._car_miles[period] += total

    def follow(
        self, env: simpy.Environment, cruising: Callable[[], list[float]], until_min: float
    ) -> Steps:
        """Set the pace from recent miles, with those of each fleet's unlogged `cruising`."""
        parameters, hourly = self._inputs.parameters, self._inputs.miles_per_hour
        if (congestion := parameters.congestion) is None:
            return
        yield -env.now % _EVERY_MIN
        for period in range(round(env.now / _EVERY_MIN), int(until_min / _EVERY_MIN)):
            self.miles = 0.0
            yield _EVERY_MIN
            self.miles += self._car_miles.pop(period, 0.0)
            unlogged = float(np.divide(cruising(), self.pace.av_min_per_mile).sum())
            latest = 60 * (self.miles / _EVERY_MIN + unlogged)
            hourly = latest + (hourly - latest) * math.exp(-_EVERY_MIN / _MEMORY_MIN)
            load = (congestion.background_miles_per_hour or 0.0) + hourly
            factor = (load / (congestion.reference_miles_per_hour or load)) ** congestion.elasticity
            self.pace = Pace.at(parameters, factor)
