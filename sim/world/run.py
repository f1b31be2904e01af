"""One run of one world, from its first state to its measurements."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import simpy

from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.space import Grid, Roads, Space
from equilibrium.solution import Solution
from sim.world.arrivals import Population
from sim.world.context import Context, Run
from sim.world.events import Routine, Steps
from sim.world.expectations import expected_waits
from sim.world.export import REPLAY_MINUTES, Records, Replay, replay, tabulate
from sim.world.fleet import Fleet
from sim.world.inputs import Inputs
from sim.world.records import COUNTS, WINDOW_BATCHES, Totals
from sim.world.settings import Simulation
from sim.world.traffic import Traffic
from sim.world.transit import longest_run_min
from sim.world.travellers import Travellers
from sim.world.worlds import TRAITS, World

__all__ = ["Measurements", "Run", "play", "simulate"]

WARMUP_BATCHES = 12
LATE_ARRIVALS_MIN = 30.0
"""Travellers keep coming after the window, so that those in it finish in a busy city."""
_LATE_RIDES_MIN = 5.0
"""Enough where there are only rides: later requests matter to none that has its vehicle."""
FOLLOW_UP_MIN = 360.0
"""Whoever has not arrived this long after the window was never served."""


@dataclass(frozen=True, eq=False)
class Measurements:
    """All that one run found."""

    run: Run
    settings: Simulation
    platform_totals: tuple[Totals, ...]
    """With the window's batches as an extra first axis."""
    batch_ends_min: Floats
    platform_means: Floats
    """Time-averaged counts, (platform, batch, count, zone). The window's batches come last."""
    batch_factors: Floats
    """The travel time factor at the end of each of the window's batches."""
    travellers: int
    """Everyone who appeared, in the warm-up and after the window too."""
    cpu_s: float
    replay: Replay | None
    records: Records | None
    first_batch: int = 0
    """The window's batches before this one are left out, as still part of the warm-up."""

    @property
    def hours(self) -> float:
        return self.settings.hours * (1 - self.first_batch / WINDOW_BATCHES)

    @cached_property
    def batch_totals(self) -> Totals:
        return Totals.of(self.platform_totals, partial(np.sum, axis=0))

    @cached_property
    def batch_means(self) -> Floats:
        return np.asarray(self.platform_means.sum(axis=0))

    @cached_property
    def platforms(self) -> list["Measurements"]:
        """The same run, with one platform's vehicles, rides and riders in each."""
        return [
            replace(self, platform_totals=(totals,), platform_means=means[None])
            for totals, means in zip(self.platform_totals, self.platform_means, strict=True)
        ]

    @cached_property
    def totals(self) -> Totals:
        by_batch = vars(self.batch_totals).values()
        return Totals(*(each[self.first_batch :].sum(axis=0) for each in by_batch))

    @property
    def travel_time_factor(self) -> float:
        return float(self.batch_factors[self.first_batch :].mean())

    def trace(self, count: str) -> Floats:
        """Give a count through the window, (batch, zone)."""
        return self.batch_means[self.first_batch - WINDOW_BATCHES :, COUNTS.index(count)]

    def mean(self, count: str) -> Floats:
        """Give a count's mean over the window, (zone,)."""
        return np.asarray(self.trace(count).mean(axis=0))


def simulate(solution: Solution, settings: Simulation, run: Run) -> Measurements:
    return play(Inputs.of(solution), settings, run)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare the garbage collector: events are many, and nearly all die without its help."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_collecting_seldom()
def play(inputs: Inputs, settings: Simulation, run: Run) -> Measurements:
    started = time.process_time()
    start_min, end_min = -60 * settings.warmup_hours, 60 * settings.hours
    last_min = end_min + (_LATE_RIDES_MIN if run.only == "av" else LATE_ARRIVALS_MIN)
    env = simpy.Environment(start_min - longest_run_min(inputs))
    traffic, space = Traffic(inputs), _space(inputs, TRAITS[run.world])
    platforms = range(len(inputs.platforms))
    contexts = [Context(env, inputs, settings, run, traffic, space, n) for n in platforms]
    fleets = [Fleet(each) for each in contexts]
    travellers = Travellers(contexts, fleets)
    if env.now < start_min:  # transit has to reach every stop first
        env.run(start_min)
    for fleet in fleets:
        fleet.supply.deploy()
    waits = expected_waits(contexts) if settings.responds_in(run.world) else None
    blocks = Population(contexts[0], settings.demand).blocks(start_min, last_min, run.demand, waits)
    Routine(env, travellers.appear(blocks))
    if run.only is None:  # a part of the travel says nothing about traffic
        Routine(env, traffic.follow(env, partial(_cruising, contexts), last_min))
    if run.wants_replay and not settings.records:
        Routine(env, _stop_following(contexts))
    batch_ends, batch_means, factors = _watch(contexts, start_min, end_min)
    env.run(last_min)
    if travellers.on_the_way:
        env.run(travellers.all_home | env.timeout(end_min + FOLLOW_UP_MIN - last_min))
    for each in contexts:
        each.recorder.fold()
    return Measurements(
        run=run,
        settings=settings,
        platform_totals=tuple(each.recorder.totals for each in contexts),
        batch_ends_min=batch_ends,
        platform_means=batch_means,
        batch_factors=factors,
        travellers=contexts[0].recorder.travellers,
        cpu_s=time.process_time() - started,
        replay=replay(contexts) if run.wants_replay else None,
        records=tabulate(contexts) if settings.records else None,
    )


def _space(inputs: Inputs, world: World) -> Space:
    geography = inputs.city.geography
    if geography.streets is not None and world.uses_streets:
        return Roads.of(geography.streets, inputs.layout)
    if world.needs_streets:
        message = "the 'streets' world needs a road graph: load the city with its streets."
        raise InputError(Problem(message, "simulation.worlds"))
    return Grid(geography.grid_angle_deg)


def _cruising(contexts: list[Context]) -> list[float]:
    """Count each platform's idle vehicles that the plan has moving, unless they really move."""
    return [
        0.0 if c.world.is_realistic else c.firm.cruising_share * sum(c.counts.idle.count)
        for c in contexts
    ]


def _watch(
    contexts: list[Context], start_min: float, end_min: float
) -> tuple[Floats, Floats, Floats]:
    """Run to the end of the window; give each batch's end, mean counts and travel time factor."""
    warmup = np.linspace(start_min, 0, WARMUP_BATCHES if start_min < 0 else 0, endpoint=False)
    marks = np.concatenate((warmup, np.linspace(0, end_min, WINDOW_BATCHES + 1)))
    env, integrals, factors = contexts[0].env, [], []
    for mark in marks.tolist():
        if mark > env.now:
            env.run(mark)
        integrals.append([[count.integral(mark) for count in each.counts] for each in contexts])
        factors.append(contexts[0].traffic.pace.factor)
    means = np.diff(integrals, axis=0).swapaxes(0, 1) / np.diff(marks)[:, None, None]
    return marks[1:], means, np.array(factors[-WINDOW_BATCHES:])


def _stop_following(contexts: list[Context]) -> Steps:
    """Stop recording moves once those under way during the replay have ended."""
    yield REPLAY_MINUTES + 60 - contexts[0].env.now
    for context in contexts:
        context.recorder.vehicles_followed = 0
