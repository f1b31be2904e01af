"""The nested logit of modes and platforms: its shares, its logsum and its slopes.

From the bottom up, travellers choose a platform for each mode with a ride (scale ν), a mode within
one nest (μ), and between that nest and the modes outside it (ρ). With one platform and ρ = μ it is
the paper's flat logit (19, 40).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.modes import NO_RIDE, NOT_AV, TABLE, where

_RIDES, _DIRECT = where(lambda m: m.has_ride), where(lambda m: m is TABLE[0])


class Scales(NamedTuple):
    """ρ ≤ μ ≤ ν."""

    ride: float
    mode: float
    platform: float

    def own(self, platforms: int) -> float:
        """Give the scale with which a few riders leave one of so many equal platforms."""
        return self.ride + (self.platform - self.ride) * (1 - 1 / max(platforms, 1))


@dataclass(frozen=True, eq=False)
class Choosers:
    """Those who choose. `trips` is (with a car or without, class, origin, destination)."""

    trips: Floats
    scales: Scales
    added: Floats | None = None
    """What each of the two adds to the modes' costs, (mode, …). None where all are alike."""

    @property
    def nests(self) -> tuple[slice | list[int], slice | list[int]]:
        """The modes outside the nest, and those in it.

        The paper's travellers put only a ride all the way outside. Real ones put every ride there,
        or those to stations would respond to fares far more than the rest.
        """
        return (_DIRECT, NOT_AV) if self.added is None else (_RIDES, NO_RIDE)


def pick(cost: Floats, scale: float) -> tuple[Floats, Floats]:
    """Give the shares along the first axis, and the expected least cost. It may be infinite."""
    least = cost.min(axis=0)
    least[least == np.inf] = 0.0
    weight = least - cost
    weight *= scale
    np.exp(weight, out=weight)
    total = weight.sum(axis=0)
    weight /= np.maximum(total, 1.0)
    with np.errstate(divide="ignore"):
        return weight, least - np.log(total) / scale


class Logit:
    """The choice among `costs`: one array (mode, class, origin, destination) for each platform.

    The modes with no ride cost the same in each. Their trips are listed with the first platform,
    so that the platforms' trips add up to everyone's.
    """

    def __init__(self, costs: Sequence[Floats], choosers: Choosers) -> None:
        self.choosers, scales = choosers, choosers.scales
        self.cost = costs[0]
        """Of each mode, over its platforms."""
        self.within: Floats | None = None
        """Each platform's share of a mode, if there are several."""
        if len(costs) > 1:
            self.within, self.cost = np.zeros((len(costs), *self.cost.shape)), self.cost.copy()
            options = np.array([each[_RIDES] for each in costs])
            self.within[:, _RIDES], self.cost[_RIDES] = pick(options, scales.platform)
            self.within[0, NO_RIDE] = 1.0
        cost = self.cost[:, None] if choosers.added is None else self.cost[:, None] + choosers.added
        self._in_nest: Floats | None = None
        if scales.ride == scales.mode:
            self._share, least = pick(cost, scales.mode)
        else:
            apart, nested = choosers.nests
            self._in_nest, of_nest = pick(cost[nested], scales.mode)
            top, least = pick(np.concatenate((cost[apart], of_nest[None])), scales.ride)
            self._share = np.empty_like(cost)
            self._share[apart], self._share[nested] = top[:-1], top[-1] * self._in_nest
        self.accessibility = -least
        """The logsum, shaped as the choosers' trips."""
        self.trips_by_car_use = self._share * choosers.trips
        """Trips an hour, (mode, with a car or without, …)."""

    @cached_property
    def trips(self) -> Floats:
        """Trips an hour, (mode, class, origin, destination)."""
        return np.asarray(self.trips_by_car_use.sum(axis=1))

    def trips_with(self, platform: int) -> Floats:
        return self.trips if self.within is None else self.trips * self.within[platform]

    def sharpness(self, platform: int, modes: slice | list[int]) -> Floats | float:
        """Give the scale with which a platform's profit on a trip falls away from its best price.

        It is exact for one ride mode. A monopolist's is ρ, and a small rival's is ν.
        """
        if self.within is None:
            return self.choosers.scales.ride
        (ride, _, keen), share = self.choosers.scales, self.within[platform, modes]
        own = keen - (keen - ride) * share
        return np.asarray(own + keen * (keen - own) * (1 - share) / own)

    def variety(self) -> Floats:
        """Give the entropy of the choice of platform / ν, for the mean trip of the choosers.

        It is what a mode's logsum holds beyond the mean cost of the platforms that are taken.
        """
        if self.within is None:
            return np.zeros_like(self.accessibility)
        entropy = -(self.within * np.log(np.maximum(self.within, 1e-300))).sum(axis=0)
        by_trip = (self._share * entropy[:, None]).sum(axis=0)
        return np.asarray(by_trip / self.choosers.scales.platform)

    def total_and_slopes(self, payoffs: Mapping[int, Floats]) -> tuple[float, list[Floats]]:
        """Give Σ trips × payoff, and its slope by each cost of the platforms that have a payoff.

        With v an option's payoff and v̄ a mean over trips, the slope is
        −trips × [ν(v − v̄ of its mode) + μ(v̄ of its mode − v̄ of its nest) + ρ(v̄ of its nest − v̄)].
        """
        (ride, mode, platform), within = self.choosers.scales, self.within
        of_mode = payoffs[0] if within is None else sum(within[n] * v for n, v in payoffs.items())
        of_mode = np.asarray(of_mode)
        mean = (self._share * of_mode[:, None]).sum(axis=0)
        lead = ride * (mean - of_mode[:, None])
        if self._in_nest is not None:
            nested = self.choosers.nests[1]
            if (inside := of_mode[nested, None]).any():
                lead[nested] += (mode - ride) * ((self._in_nest * inside).sum(axis=0) - inside)
        common = (self.trips_by_car_use * lead).sum(axis=1)
        total = float(np.vdot(self.choosers.trips, mean))
        if within is None:
            return total, [common]
        keen = platform * self.trips
        return total, [within[n] * (common + keen * (of_mode - v)) for n, v in payoffs.items()]
