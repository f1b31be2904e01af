"""The robotaxi waits that travellers expect, when they go by recent experience."""

from collections.abc import Callable, Sequence

import numpy as np

from equilibrium.arrays import Floats, ratio
from sim.world.context import Context

MEMORY_MIN, NEWS_MIN = 15.0, 3.0
_PRIOR_REQUESTS = 3.0
"""A zone with fewer recent requests than this is judged mostly by the rest of the city."""
_NEWS_REQUESTS = 10.0
"""With fewer than this in the last minutes, a zone's own news counts for less than its past."""


def expected_waits(contexts: Sequence[Context]) -> Callable[[], Floats]:
    """Give a function that tells the waits (platform, zone) expected when it is called."""
    has_rivals = sum(each.firm.plan.runs for each in contexts) > 1
    by_platform = [(QuotedWaits if has_rivals else RecentWaits)(each) for each in contexts]
    return lambda: np.array([waits() for waits in by_platform])


class RecentWaits:
    """Recent minutes of waiting over recent requests, by zone (Little's law).

    Two things are known sooner, because with stale news demand would swing from boom to bust. The
    last minutes' waits correct a zone's: its own if it is busy, and else the city's. And time spent
    queueing for a vehicle is judged by the queue as it is now, over the rate at which it has moved.
    """

    def __init__(self, context: Context) -> None:
        self._env, self._counts, self._requests = context.env, context.counts, context.requests
        advertised = context.costs.advertised_wait_min[context.platform]
        self._served = np.isfinite(advertised)
        self._advertised = np.where(self._served, advertised, 0.0)
        self._seen, self._recent = self._so_far(), np.zeros((4, len(context.requests)))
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


class QuotedWaits(RecentWaits):
    """Among rivals, the wait that an app shows: recent ones, at the idle fleet of this minute.

    Riders switch between apps for a minute's difference. On experience alone they would all rush
    to one platform, drain it, and then shun it long after it had recovered.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._delay_min = context.settings.delay_in(context.run.world, context.firm.settings)
        self._planned = float(context.firm.plan.idle_vehicles.sum())
        self._search = np.maximum(self._advertised - self._delay_min, 0.1) * self._served
        self._idle_min = self._counts.idle.integral(self._env.now).sum()
        self._searched, self._weight = np.zeros((2, len(context.requests)))

    def __call__(self) -> Floats:
        seen, idle_min = self._so_far(), self._counts.idle.integral(self._env.now).sum()
        latest, self._seen = seen - self._seen, seen
        (minutes, *_), waited, queued, answered = latest
        idle, self._idle_min = (idle_min - self._idle_min) / (minutes or 1), idle_min
        kept = np.exp(-minutes / MEMORY_MIN)
        self._recent = kept * self._recent + latest
        self._searched = kept * self._searched + waited - queued - self._delay_min * answered
        self._weight = kept * self._weight + answered * self._scarcity(idle)
        city = (max(self._searched.sum(), 0) + 1) / (self._weight @ self._search + 1)
        prior = _NEWS_REQUESTS * city * self._search
        search = np.maximum(self._searched + prior, 0) / (self._weight + _NEWS_REQUESTS)
        wait_min = self._delay_min + search * self._scarcity(sum(self._counts.idle.count))
        elapsed, _, _, served = self._recent
        wait_min += sum(self._counts.queued.count) * elapsed / max(served.sum(), 1)
        return np.where(self._served, wait_min, np.inf)

    def _scarcity(self, idle: float) -> float:
        """Give how much farther the nearest of so many scattered vehicles is than planned."""
        return float(np.sqrt((self._planned + 1) / (idle + 1)))
