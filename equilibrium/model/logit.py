"""The nested logit of modes and platforms: its shares, its logsum and its slopes.

From the bottom up, travellers choose a platform for each mode with a ride (scale ν), a mode among
all but a ride all the way (μ), and between that ride and the rest (ρ). With one platform and
ρ = μ it is the paper's flat logit (19, 40).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from equilibrium.arrays import Floats
from equilibrium.model.modes import AV, NO_RIDE, NOT_AV


class Scales(NamedTuple):
    """ρ ≤ μ ≤ ν."""

    ride: float
    mode: float
    platform: float

    def own(self, platforms: int) -> float:
        """Give the scale with which a few riders leave one of so many equal platforms."""
        return self.ride + (self.platform - self.ride) * (1 - 1 / max(platforms, 1))


def pick(cost: Floats, scale: float) -> tuple[Floats, Floats]:
    """Give the shares along the first axis, and the expected least cost. It may be infinite."""
    least = cost.min(axis=0)
    least[least == np.inf] = 0.0
    weight = np.exp(scale * (least - cost))
    total = weight.sum(axis=0)
    with np.errstate(divide="ignore"):
        return weight / np.maximum(total, 1.0), least - np.log(total) / scale


class Logit:
    """The choice among `costs`: one array (mode, class, origin, destination) for each platform.

    The modes with no ride cost the same in each. Their trips are listed with the first platform,
    so that the platforms' trips add up to everyone's.
    """

    def __init__(self, costs: Sequence[Floats], demand: Floats, scales: Scales) -> None:
        self.costs, self.demand, self.scales = costs, demand, scales
        self.cost = costs[0]
        """Of each mode, over its platforms."""
        self.within: Floats | None = None
        """Each platform's share of a mode, if there are several."""
        if len(costs) > 1:
            options = np.array(costs)
            options[1:, NO_RIDE] = np.inf
            self.within, self.cost = pick(options, scales.platform)
        self._among_rest: Floats | None = None
        if scales.ride == scales.mode:
            self.share, least = pick(self.cost, scales.mode)
        else:
            self._among_rest, rest = pick(self.cost[NOT_AV], scales.mode)
            nests, least = pick(np.array([self.cost[AV], rest]), scales.ride)
            self.share = np.empty_like(self.cost)
            self.share[AV], self.share[NOT_AV] = nests[0], nests[1] * self._among_rest
        self.accessibility = -least
        """The logsum, (class, origin, destination)."""

    @cached_property
    def trips(self) -> Floats:
        """Trips an hour by mode."""
        return self.share * self.demand

    def trips_with(self, platform: int) -> Floats:
        return self.trips if self.within is None else self.trips * self.within[platform]

    def by_mode(self, figures: Sequence[Floats], modes: slice | list[int] = slice(None)) -> Floats:
        """Average a figure of these modes over the platforms. Those left off the end count zero."""
        if self.within is None:
            return figures[0]
        return np.asarray(sum(s[modes] * f for s, f in zip(self.within, figures, strict=False)))

    def variety(self) -> Floats:
        """Give Σ trips × the entropy of the choice of platform / ν, (class, origin, destination).

        It is what a mode's logsum holds beyond the mean cost of the platforms that are taken.
        """
        if self.within is None:
            return np.zeros_like(self.demand)
        entropy = entr(self.within).sum(axis=0)
        return np.asarray((self.trips * entropy).sum(axis=0) / self.scales.platform)

    def total_and_slopes(self, payoffs: Sequence[Floats]) -> tuple[float, list[Floats]]:
        """Give Σ trips × payoff, and its slope by each cost of the platforms that have a payoff.

        With v an option's payoff and v̄ a mean over trips, the slope is
        −trips × [ν(v − v̄ of its mode) + μ(v̄ of its mode − v̄ of its nest) + ρ(v̄ of its nest − v̄)].
        """
        ride, mode, platform = self.scales
        of_mode = self.by_mode(payoffs)
        mean = (self.share * of_mode).sum(axis=0)
        lead = of_mode - mean
        if self._among_rest is not None:
            of_rest = (self._among_rest * of_mode[NOT_AV]).sum(axis=0)
            lead[AV] *= ride / mode
            lead[NOT_AV] += (ride / mode - 1) * (of_rest - mean)
        leads = [lead]
        if self.within is not None:
            leads = [lead + platform / mode * (payoff - of_mode) for payoff in payoffs]
        slopes = [-mode * self.trips_with(n) * each for n, each in enumerate(leads)]
        return float(np.vdot(self.demand, mean)), slopes
