"""The robotaxi waits that travellers expect, when they go by recent experience."""

import numpy as np

from equilibrium.arrays import Floats, ratio
from sim.world.context import Context

MEMORY_MIN, NEWS_MIN = 15.0, 3.0
_PRIOR_REQUESTS = 3.0
"""A zone with fewer recent requests than this is judged mostly by the rest of the city."""
_NEWS_REQUESTS = 10.0
"""With fewer than this in the last minutes, a zone's own news counts for less than its past."""


class RecentWaits:
    """Recent minutes of waiting over recent requests, by zone (Little's law).

    Two things are known sooner, because with stale news demand would swing from boom to bust. The
    last minutes' waits correct a zone's: its own if it is busy, and else the city's. And time spent
    queueing for a vehicle is judged by the queue as it is now, over the rate at which it has moved.
    """

    def __init__(self, context: Context, requests: list[int]) -> None:
        self._env, self._counts, self._requests = context.env, context.counts, requests
        advertised = context.costs.advertised_wait_min[context.platform]
        self._served = np.isfinite(advertised)
        self._advertised = np.where(self._served, advertised, 0.0)
        self._seen, self._recent = self._so_far(), np.zeros((4, len(requests)))
        self._news = np.zeros_like(self._recent)

    def _so_far(self) -> Floats:
        """Give the clock, the minutes of all waiting and of queueing, and the requests answered."""
        now, waiting, queued = self._env.now, self._counts.waiting, self._counts.queued
        answered = np.subtract(self._requests, queued.count)
        return np.array(
            [np.full(len(answered), now), waiting.integral(now), queued.integral(now), answered]
        )

    def __call__(self) -> Floats:
        seen = self._so_far()
        latest, self._seen = seen - self._seen, seen
        self._recent = np.exp(-latest[0] / MEMORY_MIN) * self._recent + latest
        self._news = np.exp(-latest[0] / NEWS_MIN) * self._news + latest
        elapsed, waited, queued, answered = self._recent
        city_ratio = self._over_advertised(self._recent)
        prior = _PRIOR_REQUESTS * city_ratio * self._advertised
        wait_min = (waited - queued + prior) / (answered + _PRIOR_REQUESTS)
        wait_min *= self._over_advertised(self._news) / city_ratio
        _, just_waited, just_queued, just_answered = self._news
        wait_min = (just_waited - just_queued + _NEWS_REQUESTS * wait_min) / (
            just_answered + _NEWS_REQUESTS
        )
        wait_min += ratio(latest[2], latest[0]) * elapsed / np.maximum(answered, 1)
        return np.where(self._served, wait_min, np.inf)

    def _over_advertised(self, totals: Floats) -> float:
        _, waited, queued, answered = totals
        return float(((waited - queued).sum() + 1) / (answered @ self._advertised + 1))
