"""The two laws that give the search for a vehicle, in minutes on free roads, by zone."""

import numpy as np

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model.city import City
from equilibrium.model.frictions import Frictions
from equilibrium.model.platforms import Platform
from equilibrium.model.reach import Reach
from equilibrium.remembering import Memory

_MET, _MOST_STEPS = 1e-10, 100


class CobbDouglas:
    """The paper's (4, 50). A zone is served by its own vehicles, or not at all."""

    def __init__(self, city: City, platform: Platform) -> None:
        matching = platform.matching
        scale = city.by_zone(matching.scale_by_zone, matching.scale)
        self.with_one_idle: Floats = scale * city.area_sq_mi**matching.area_exponent
        self.elasticity = matching.elasticity

    def minutes(self, idle: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.with_one_idle / idle**self.elasticity

    def slopes(self, idle: Floats, weights: Floats) -> Floats:
        """Give the derivatives of Σ weights × minutes by each zone's idle vehicles."""
        return -self.elasticity * ratio(weights * self.with_one_idle, idle ** (1 + self.elasticity))

    def topped_up(self, idle: Floats, most_min: Floats) -> Floats:
        """Add the fewest vehicles that shorten each zone's search to its `most_min`."""
        return np.maximum(idle, (self.with_one_idle / most_min) ** (1 / self.elasticity))

    def following(self, added: Bools, idle: Floats, change: Floats) -> Floats:  # noqa: ARG002
        """Give how a fleet that was topped up in the zones `added` follows a small change."""
        return np.where(added, 0.0, change)


class Spatial:
    """The nearest available vehicle comes, from any zone. In a large even zone a₂ is a half."""

    elasticity = 0.5

    def __init__(self, city: City, platform: Platform, frictions: Frictions) -> None:
        self._city, self._available = city, frictions.available_share
        self._pace = frictions.pickup_slowdown * 60 / platform.speed_mph
        self.with_one_idle = self._pace * np.sqrt(np.pi / 8 * city.area_sq_mi / self._available)
        self._known = Memory[Floats](4)

    def minutes(self, idle: Floats) -> Floats:
        if not idle.any():
            return np.full(len(idle), np.inf)
        return self._known.get(
            idle.tobytes(), lambda: self._pace * Reach.of(self._city).miles(self._available * idle)
        )

    def jacobian(self, idle: Floats, zones: Bools | slice = slice(None)) -> Floats:
        """Give the derivatives of these zones' minutes by each zone's idle vehicles."""
        slopes = Reach.of(self._city).slopes(self._available * idle, zones)
        return self._pace * self._available * slopes

    def slopes(self, idle: Floats, weights: Floats) -> Floats:
        return weights @ self.jacobian(idle)

    def topped_up(self, idle: Floats, most_min: Floats) -> Floats:
        """Take Newton steps in 1 / minutes², which is nearly linear in the vehicles."""
        is_capped = np.isfinite(most_min)
        # With next to no vehicles the slopes do not tell one zone from another.
        added = np.where(is_capped & (idle.sum() < 1), (self.with_one_idle / most_min) ** 2, 0.0)
        for _ in range(_MOST_STEPS if is_capped.any() else 0):
            minutes = self.minutes(idle + added)
            excess = (minutes / most_min) ** 2 - 1 + _MET
            active = is_capped & ((added > 0) | (excess > 0))
            if np.abs(excess[active]).max(initial=0) < _MET:
                break
            slopes = -2 * self.jacobian(idle + added, active)[:, active] / minutes[active, None]
            step = np.linalg.lstsq(slopes, excess[active])[0]
            added[active] = np.maximum(added[active] + step, 0.0)
        return idle + added

    def following(self, added: Bools, idle: Floats, change: Floats) -> Floats:
        change = np.where(added, 0.0, change)
        if added.any():
            slopes = self.jacobian(idle, added)
            change[added] = -np.linalg.lstsq(slopes[:, added], slopes @ change)[0]
        return change
