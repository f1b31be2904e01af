"""Counts by zone, integrated over time. They know nothing of the trip records."""

from dataclasses import dataclass, fields

import numpy as np

from equilibrium.arrays import Floats


class TimeWeighted:
    """A count in each zone. Each visit adds (time out − time in) to the integral."""

    __slots__ = ("_minutes", "count")

    def __init__(self, zones: int) -> None:
        self.count: list[float] = [0] * zones
        self._minutes = [0.0] * zones

    def up(self, zone: int, now: float) -> None:
        self.count[zone] += 1
        self._minutes[zone] -= now

    def down(self, zone: int, now: float) -> None:
        self.count[zone] -= 1
        self._minutes[zone] += now

    def hold(self, counts: list[float]) -> None:
        """Fix the counts for the whole run; they need not be whole."""
        self.count[:] = counts

    def integral(self, now: float) -> Floats:
        return np.asarray(np.array(self._minutes) + now * np.array(self.count))


@dataclass(frozen=True, slots=True)
class Counts:
    """Vehicles in their four states, and passengers who wait.

    A busy vehicle counts in the zone of its request, and a repositioning one where it is bound.
    `waiting` runs from request to pickup; `queued` only until a vehicle is assigned.
    `left_behind` counts transit riders who still wait after meeting a full vehicle.
    """

    idle: TimeWeighted
    pickup: TimeWeighted
    occupied: TimeWeighted
    repositioning: TimeWeighted
    waiting: TimeWeighted
    queued: TimeWeighted
    left_behind: TimeWeighted

    @classmethod
    def empty(cls, zones: int) -> "Counts":
        return cls(*(TimeWeighted(zones) for _ in COUNTS))

    def integrals(self, now: float) -> Floats:
        """Give count × minutes so far, (count, zone)."""
        return np.array([getattr(self, name).integral(now) for name in COUNTS])


COUNTS = tuple(field.name for field in fields(Counts))
