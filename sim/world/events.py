"""SimPy events that happen again and again, which is quicker than a new `Timeout` each time."""

from collections.abc import Iterator
from typing import Any

import simpy
from simpy.events import NORMAL, URGENT, Event

Steps = Iterator[float]
"""An agent's story. It yields the minutes until its next step."""


class Recurring(Event):
    """Set its `callbacks` and let it `recur`, as often as need be. It never fails."""

    _ok = True
    callbacks: Any

    def recur(self, env: simpy.Environment, minutes: float) -> None:
        if minutes < 0:  # `Timeout` checks this, but `schedule` would turn the clock back
            raise ValueError(f"Negative delay {minutes}")
        env.schedule(self, NORMAL, minutes)


class Routine(Recurring):
    """A process that waits for nothing but time, and that nothing waits for. It starts at once."""

    def __init__(self, env: simpy.Environment, steps: Steps) -> None:
        self.env, self._steps, self.callbacks = env, steps, _STEP
        env.schedule(self, URGENT)

    def step(self) -> None:
        if (minutes := next(self._steps, None)) is not None:
            self.callbacks = _STEP
            self.recur(self.env, minutes)


_STEP = (Routine.step,)
