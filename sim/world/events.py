"""A light SimPy process: one event that recurs, which is quicker than a new `Timeout` each time."""

from collections.abc import Iterator
from typing import Any

import simpy
from simpy.events import NORMAL, Event

Steps = Iterator[float | Event]
"""An agent's story. It yields the minutes until its next step, or an event to wait for."""


class Routine(Event):
    """A process that takes its first step at once, and that nothing waits for."""

    _ok = True
    callbacks: Any

    def __init__(self, env: simpy.Environment, steps: Steps) -> None:
        self.env, self._steps = env, steps
        self.step()

    def step(self) -> None:
        if (wait := next(self._steps, None)) is None:
            return
        if isinstance(wait, Event):
            wait.callbacks.append(lambda _: self.step())
        elif wait < 0:  # `Timeout` checks this, but `schedule` would turn the clock back
            raise ValueError(f"Negative delay {wait}")
        else:
            self.callbacks = _STEP
            self.env.schedule(self, NORMAL, wait)


_STEP = (Routine.step,)
