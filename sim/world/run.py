"""One run of one world, from an empty city to its measurements."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from equilibrium.arrays import Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model.modes import RIDE, TABLE
from equilibrium.solution import Solution
from sim.world.arrivals import Population
from sim.world.context import Context
from sim.world.export import REPLAY_MINUTES, REPLAY_VEHICLES, Records, Replay, replay, tabulate
from sim.world.fleet import Fleet, Supply
from sim.world.inputs import Inputs
from sim.world.layout import Layout
from sim.world.records import Recorder, Totals
from sim.world.rules import Rules
from sim.world.settings import Simulation, WorldName
from sim.world.space import Grid, Roads, Space
from sim.world.streams import Streams
from sim.world.supply import FormulaSupply, FreelyMovingSupply, RepositioningSupply
from sim.world.time_weighted import COUNTS, Counts
from sim.world.transit import TransitSystem, longest_run_min
from sim.world.travellers import Travellers

WARMUP_BATCHES, WINDOW_BATCHES = 12, 24
"""The counts are averaged over this many equal batch_means, however long the run."""
LATE_ARRIVALS_MIN = 30.0
"""Travellers keep coming after the window, so that those in it finish in a busy city."""
FOLLOW_UP_MIN = 360.0
"""Whoever has not arrived this long after the window was never served."""


@dataclass(frozen=True)
class Run:
    """Which run to make. `supply` scales the idle fleet, and `demand` the travellers."""

    world: WorldName
    replication: int
    supply: float = 1.0
    demand: float = 1.0
    fleet: int | None = None
    """A fleet of this size, in place of the planned one."""
    only: Literal["av", "transit"] | None = None
    """Move only the travellers who use this."""
    wants_replay: bool = False
    rules: Rules = field(default_factory=Rules)


@dataclass(frozen=True, eq=False)
class Measurements:
    """All that one run found."""

    run: Run
    settings: Simulation
    totals: Totals
    batch_ends_min: Floats
    batch_means: Floats
    """Time-averaged counts, (batch, count, zone). The last WINDOW_BATCHES are the window."""
    travellers: int
    """Everyone who appeared, in the warm-up and after the window too."""
    cpu_s: float
    replay: Replay | None
    records: Records | None

    @property
    def hours(self) -> float:
        return self.settings.hours

    def trace(self, count: str) -> Floats:
        """Give a count through the window, (batch, zone)."""
        return self.batch_means[-WINDOW_BATCHES:, COUNTS.index(count)]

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
    context = _context(inputs, settings, run)
    env, recorder = context.env, context.recorder
    transit = TransitSystem(context)
    if env.now < start_min:
        env.run(start_min)

    travellers = Travellers(context, _fleet(context, run), transit, end_min)
    population = Population(inputs, context.layout, context.space, settings.demand, context.streams)
    blocks = population.blocks(start_min, end_min + LATE_ARRIVALS_MIN, scale=run.demand)
    rides, transit_too = run.only != "transit", run.only != "av"
    modes = [
        number
        for number, mode in enumerate(TABLE)
        if (rides and RIDE in (mode.first, mode.last)) or (transit_too and mode.transit)
    ]
    travellers.start(blocks, modes)
    if run.wants_replay and not recorder.kept:
        env.process(_stop_following(context))

    batch_ends, batch_means = _watch(context, start_min, end_min)
    env.run(end_min + LATE_ARRIVALS_MIN)
    if travellers.on_the_way:
        env.run(travellers.all_home | env.timeout(FOLLOW_UP_MIN - LATE_ARRIVALS_MIN))
    recorder.fold()
    return Measurements(
        run=run,
        settings=settings,
        totals=recorder.totals,
        batch_ends_min=batch_ends,
        batch_means=batch_means,
        travellers=recorder.travellers,
        cpu_s=time.process_time() - started,
        replay=replay(recorder.moves, context.space, end_min) if run.wants_replay else None,
        records=tabulate(recorder, inputs.city, context.space) if recorder.kept else None,
    )


def _context(inputs: Inputs, settings: Simulation, run: Run) -> Context:
    city, keep = inputs.city, settings.records is not None
    layout = Layout(city)
    followed = float("inf") if keep else REPLAY_VEHICLES if run.wants_replay else 0
    shape = (len(city.classes), len(city.zones))
    return Context(
        env=simpy.Environment(-60 * settings.warmup_hours - longest_run_min(inputs)),
        inputs=inputs,
        settings=settings,
        layout=layout,
        space=_space(layout, run.world),
        streams=Streams(settings.seed, run.replication),
        counts=Counts.empty(len(city.zones)),
        recorder=Recorder(*shape, 60 * settings.hours, keep=keep, vehicles_followed=followed),
    )


def _space(layout: Layout, world: WorldName) -> Space:
    geography = layout.city.geography
    if world != "streets":
        return Grid(geography.grid_angle_deg)
    if geography.streets is None:
        message = "the 'streets' world needs a road graph: load the city with its streets."
        raise InputError(Problem(message, "simulation.worlds"))
    return Roads.of(geography.streets, layout)


def _fleet(context: Context, run: Run) -> Fleet:
    # Until vehicles really drive empty, they take the time that the model allows for it.
    planned_min = context.inputs.parameters.platform.repositioning_min_per_ride
    empty_min = planned_min if run.world in ("model", "nearest") else 0.0
    return Fleet(context, _supply(context, run), empty_min)


def _supply(context: Context, run: Run) -> Supply:
    targets = run.supply * context.inputs.profile.fleet.idle_vehicles
    if run.world == "model":
        return FormulaSupply(context, targets)
    size = run.fleet or round(targets.sum() + run.demand * context.inputs.busy_vehicles)
    if run.world == "nearest":
        return FreelyMovingSupply(context, targets, size, run.rules)
    forecast = run.demand * context.inputs.net_departures
    return RepositioningSupply(context, targets, size, run.rules, forecast)


def _watch(context: Context, start_min: float, end_min: float) -> tuple[Floats, Floats]:
    """Run to the end of the window; give each batch's end and its mean counts."""
    warmup = np.linspace(start_min, 0, WARMUP_BATCHES if start_min < 0 else 0, endpoint=False)
    marks = np.concatenate((warmup, np.linspace(0, end_min, WINDOW_BATCHES + 1)))
    integrals = []
    for mark in marks.tolist():
        if mark > context.env.now:
            context.env.run(mark)
        integrals.append(context.counts.integrals(mark))
    return marks[1:], np.diff(integrals, axis=0) / np.diff(marks)[:, None, None]


def _stop_following(context: Context) -> ProcessGenerator:
    """Stop recording moves once those under way during the replay have ended."""
    yield context.env.timeout(REPLAY_MINUTES + 60 - context.env.now)
    context.recorder.vehicles_followed = 0
