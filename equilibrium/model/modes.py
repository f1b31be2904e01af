"""The table of modes and their legs. Every array with a mode axis is in its order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

WALK, RIDE, NO_LEG = 0, 1, -1
"""How a leg is made. A ride is by robotaxi."""


@dataclass(frozen=True)
class Mode:
    """A first leg from the origin, perhaps transit, and a last leg to the destination."""

    name: str
    first: int
    transit: bool
    last: int

    @property
    def has_ride(self) -> bool:
        return RIDE in (self.first, self.last)


TABLE = (
    Mode("av", RIDE, transit=False, last=NO_LEG),
    Mode("transit", WALK, transit=True, last=WALK),
    Mode("av_transit", RIDE, transit=True, last=WALK),
    Mode("transit_av", WALK, transit=True, last=RIDE),
    Mode("av_transit_av", RIDE, transit=True, last=RIDE),
    Mode("outside", NO_LEG, transit=False, last=NO_LEG),
)


def where(test: Callable[[Mode], bool], among: Sequence[Mode] = TABLE) -> slice | list[int]:
    """Index the modes that pass a test: by a slice where one fits, as that copies nothing."""
    found = [number for number, mode in enumerate(among) if test(mode)]
    even = range(found[0], found[-1] + 1, found[1] - found[0] if found[1:] else 1)
    return slice(even.start, even.stop, even.step) if list(even) == found else found


MODES = tuple(mode.name for mode in TABLE)
AV, OUTSIDE = MODES.index("av"), MODES.index("outside")
FIRST_LEG, LAST_LEG = np.array([(mode.first, mode.last) for mode in TABLE]).T.copy()
RIDE_LEGS = np.array([float((mode.first, mode.last).count(RIDE)) for mode in TABLE])
HAS_RIDE = RIDE_LEGS > 0
FEEDER_LEGS = np.array([mode.transit * (mode.first, mode.last).count(RIDE) for mode in TABLE])
"""How many robotaxi legs to or from a station each mode has."""
BY_TRANSIT = where(lambda mode: mode.transit)
STARTS_BY_AV = where(lambda mode: mode.first == RIDE)
ENDS_BY_AV = where(lambda mode: mode.last == RIDE)
"""Modes with a last-mile ride, which starts in the destination zone."""
NOT_AV = where(lambda mode: mode.name != "av")
NO_RIDE = where(lambda mode: not mode.has_ride)
IS_TRANSIT = np.array([float(mode.transit) for mode in TABLE])
RIDES_TO_STATION = where(lambda mode: mode.transit and mode.first == RIDE)

TRANSIT_MODES = [mode for mode in TABLE if mode.transit]
ON_FOOT = [mode.has_ride for mode in TRANSIT_MODES].index(False)
FIRST_MILE = where(lambda mode: mode.first == RIDE, TRANSIT_MODES)
LAST_MILE = where(lambda mode: mode.last == RIDE, TRANSIT_MODES)
"""Among the transit modes alone, those with a ride to the station and those with one from it."""
