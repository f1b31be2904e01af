"""The transit network as flat arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints
from equilibrium.model.city import City


@dataclass(frozen=True, eq=False)
class Network:
    """Every call of every pattern, a pattern's calls in a row. All arrays are (calls,)."""

    station_count: int
    station: Ints
    group: Ints
    miles_to_next: Floats
    is_last: Bools

    @classmethod
    def of(cls, city: City) -> Self:
        patterns = [(line, pattern) for line in city.lines for pattern in line.patterns]
        lengths = np.array([len(pattern.stations) for _, pattern in patterns], dtype=np.int64)
        groups = np.array([city.groups.index(line.group) for line, _ in patterns], dtype=np.int64)
        is_last = np.zeros(lengths.sum(), dtype=np.bool_)
        is_last[np.cumsum(lengths) - 1] = True
        return cls(
            station_count=len(city.stations),
            station=np.array([s for _, each in patterns for s in each.stations], dtype=np.int64),
            group=np.repeat(groups, lengths),
            miles_to_next=np.array(
                [miles for _, each in patterns for miles in (*each.miles_from_previous[1:], 0.0)],
                dtype=np.float64,
            ),
            is_last=is_last,
        )

    def pattern_calls(self) -> list[range]:
        """Give the call numbers of each pattern."""
        ends = (np.flatnonzero(self.is_last) + 1).tolist()
        return [range(start, end) for start, end in zip([0, *ends], ends, strict=False)]
