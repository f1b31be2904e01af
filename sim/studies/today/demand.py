"""The constants at which travellers choose as they were observed to, with all decisions held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from equilibrium.arrays import Floats
from equilibrium.errors import NoAnswerError
from equilibrium.model import modes
from equilibrium.model.choice import Choices, by_zone
from equilibrium.model.density import density_doublings
from equilibrium.model.logit import Logit
from equilibrium.model.parameters import ModeConstants
from equilibrium.model.responses import feeder_share
from sim.studies.today.aims import Aims

_BY_TRANSIT = np.array([float(mode.transit) for mode in modes.TABLE])
_DIRECT = np.eye(len(modes.TABLE))[modes.AV]
_MET = 1e-3
_LEAST_ZONES = 3
"""Pickups in fewer zones set the number of rides, and say nothing of density."""


@dataclass(frozen=True)
class Tastes:
    """Keys of a scenario, and the factor that the pickups put on the survey's share of rides."""

    keys: dict[str, object]
    ride_level: float


def fit_constants(choices: Choices, aims: Aims) -> Tastes:
    """Solve for as many constants as there are observed shares."""
    problem = _Problem(choices, aims)
    return problem.tastes(problem.solve())


@dataclass(frozen=True)
class _Parts:
    modes: Floats
    """(mode, class)."""
    platforms: Floats
    density_gain: float
    ride_level: float


class _Problem:
    """The unknowns are in utility: each share's constant, then those of feeders and platforms."""

    def __init__(self, choices: Choices, aims: Aims) -> None:
        self._market = market = choices.market
        self._aims, self._fits_density = aims, len(aims.pickups) >= _LEAST_ZONES
        self._usages = [each for each in choices.platforms if each.operator.name in aims.platforms]
        self._shares = np.array([aims.platforms[each.operator.name] for each in self._usages])
        self._rows = [(market.city.classes.index(name), mode) for name, mode in aims.shares]
        self._has_feeders = bool(np.isfinite(choices.logit.cost[modes.FEEDER_LEGS > 0]).any())
        self._counted = np.array([aims.pickups.get(zone, 0.0) for zone in market.city.zones])
        self._doublings = density_doublings(market.city)
        # Take out the constants so far, so that the unknowns are the whole of them.
        self._bare = [each.cost - self._constants(each.operator.constant) for each in self._usages]
        for cost in self._bare:
            cost[modes.AV] -= market.ride_density_cost

    def _constants(self, of_platform: Floats) -> Floats:
        given = self._market.parameters.travellers.mode_constants
        by_class = [dict(given.get(name, ModeConstants())) for name in self._market.city.classes]
        by_mode = np.array([[each[mode] for each in by_class] for mode in modes.MODES])
        return np.asarray((by_mode + of_platform)[:, :, None, None])

    @cached_property
    def _size(self) -> int:
        extra = self._has_feeders + self._fits_density + bool(self._aims.pickups)
        return len(self._rows) + len(self._usages) - 1 + extra

    def parts(self, x: Floats) -> _Parts:
        scales, values = self._market.scales, iter(x.tolist())
        utility = {mode: np.full(len(self._market.demand), np.nan) for mode in ("av", "transit")}
        for k, mode in self._rows:
            utility[mode][k] = next(values)
        ride, transit = (
            np.nan_to_num(each, nan=np.nansum(each) / max(np.isfinite(each).sum(), 1))
            for each in utility.values()
        )
        feeder = next(values) if self._has_feeders else 0.0
        # A class's liking for rides counts on each leg to or from a station too.
        lower = np.outer(_BY_TRANSIT, transit) + np.outer(modes.FEEDER_LEGS, ride + feeder)
        platforms = np.array([0.0, *(next(values) for _ in self._usages[1:])]) / scales.platform
        given = self._market.parameters.travellers.ride_density_gain
        dollar = 1 / (scales.ride * float(self._market.weights.money.mean()))
        return _Parts(
            modes=np.outer(_DIRECT, ride) / scales.ride + lower / scales.mode,
            platforms=platforms - self._shares @ platforms,
            density_gain=dollar * next(values) if self._fits_density else given,
            ride_level=float(np.exp(next(values))) if self._aims.pickups else 1.0,
        )

    def misses(self, x: Floats) -> Floats:
        market, aims, parts = self._market, self._aims, self.parts(x)
        added = parts.modes[:, :, None, None] + np.zeros_like(self._bare[0])
        gain = parts.density_gain * self._doublings
        added[modes.AV] -= market.weights.money[:, None, None] * gain
        costs = [
            bare + added + (modes.HAS_RIDE * constant)[:, None, None, None]
            for bare, constant in zip(self._bare, parts.platforms, strict=True)
        ]
        logit = Logit(costs, market.demand, market.scales)
        trips = logit.trips.sum(axis=(2, 3))
        share = {"av": _DIRECT @ trips, "transit": _BY_TRANSIT @ trips}
        level = {"av": parts.ride_level, "transit": 1.0}
        pairs = [
            (share[mode][k] / trips[:, k].sum(), level[mode] * wanted)
            for (k, mode), wanted in zip(self._rows, aims.shares.values(), strict=True)
        ]
        if self._has_feeders:
            pairs.append((feeder_share(trips.sum(axis=1)) or 0.0, aims.feeder_share))
        by_platform = [logit.trips_with(n).sum(axis=(1, 2, 3)) for n in range(len(costs))]
        legs = np.array(by_platform) @ modes.RIDE_LEGS
        pairs += zip(legs[1:] / legs[0], self._shares[1:] / self._shares[0], strict=True)
        found, wanted = np.maximum(np.transpose(pairs + self._of_pickups(logit.trips)), 1e-300)
        return np.asarray(np.log(found / wanted))

    def _of_pickups(self, trips: Floats) -> list[tuple[float, float]]:
        """Give the moments of a Poisson regression on the zones' density."""
        if not self._aims.pickups:
            return []
        legs = by_zone(trips[modes.STARTS_BY_AV], trips[modes.ENDS_BY_AV])
        rides = legs * (self._counted > 0) / self._market.party_size
        density = self._doublings.diagonal() - self._doublings.min() + 1  # above zero, for the log
        weights = [density] * self._fits_density + [np.ones_like(density)]
        return [(float(each @ rides), float(each @ self._counted)) for each in weights]

    def solve(self) -> Floats:
        with np.errstate(all="ignore"):
            found = least_squares(self.misses, np.zeros(self._size), method="lm", xtol=1e-9)
        if (worst := np.abs(found.fun).max()) < _MET:
            return np.asarray(found.x)
        names = [f"observed.shares.{name}.{mode}" for name, mode in self._aims.shares]
        names += ["today.feeder_share"] * self._has_feeders
        names += ["today.platforms"] * (len(self._usages) - 1) + ["today.pickups_per_hour"] * 2
        name = names[int(np.abs(found.fun).argmax())]
        raise NoAnswerError(
            f"No constants give today’s shares together. The furthest off is {name}, by a factor "
            f"of {np.exp(min(worst, 99)):.3g}. Check it, and that the city’s transit can carry "
            "that many of the class’s trips."
        )

    def tastes(self, x: Floats) -> Tastes:
        parts, classes = self.parts(x), self._market.city.classes
        by_class = (dict(zip(modes.MODES, each, strict=True)) for each in parts.modes.T.tolist())
        keys: dict[str, object] = {
            "travellers.mode_constants": dict(zip(classes, by_class, strict=True)),
            "travellers.ride_density_gain": parts.density_gain,
        }
        for usage, constant in zip(self._usages, parts.platforms.tolist(), strict=True):
            keys[f"rivals.{usage.operator.name}.constant"] = constant
        return Tastes(keys, parts.ride_level)
