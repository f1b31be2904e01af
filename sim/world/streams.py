"""Random numbers, split from one seed by replication and purpose.

Each purpose has its own stream, so two worlds, or two policies, meet the same travellers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK = 256


class Purpose(IntEnum):
    """What a stream is drawn for. The numbers fix results: add, but never renumber."""

    ARRIVALS = 0
    CHOICES = 1
    TRIP_ENDS = 2
    HEADWAYS = 3
    PICKUP_TIMES = 4
    VEHICLE_PLACES = 5
    AVAILABILITY = 6
    START = 7
    FLEET_SIZE = 8
    PLATFORMS = 9
    OWN_WAYS = 10


@dataclass(frozen=True)
class Streams:
    """The random numbers of one replication, and of one platform in it."""

    seed: int
    replication: int
    platform: int = 0

    def of(self, purpose: Purpose, index: int = 0) -> np.random.Generator:
        key = (self.replication, int(purpose), index, *([self.platform] if self.platform else []))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


def one_by_one(draw: Callable[[int], NDArray[Any]]) -> Iterator[Any]:
    """Yield draws for ever, making them in blocks because a single draw is slow."""
    while True:
        yield from draw(_BLOCK).tolist()
