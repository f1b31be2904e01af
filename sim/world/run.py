"""One run of one world, from its first state to its measurements."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from equilibrium.arrays import Floats, ratio
from equilibrium.errors import InputError, Problem
from equilibrium.model.layout import Layout
from equilibrium.model.space import Grid, Roads, Space
from equilibrium.solution import Solution
from sim.world.arrivals import Population
from sim.world.context import Context
from sim.world.costs import Costs
from sim.world.events import Routine
from sim.world.expectations import QuotedWaits, RecentWaits
from sim.world.export import REPLAY_MINUTES, REPLAY_VEHICLES, Records, Replay, replay, tabulate
from sim.world.fleet import Fleet, Supply
from sim.world.frictions import FrictionsSupply, HeldSupply
from sim.world.inputs import Inputs
from sim.world.records import WINDOW_BATCHES, Recorder, Totals
from sim.world.rules import Rules
from sim.world.settings import Simulation
from sim.world.start import busy_vehicles
from sim.world.streams import Streams
from sim.world.supply import Deployment, FormulaSupply, FreelyMovingSupply, RepositioningSupply
from sim.world.time_weighted import COUNTS, Counts
from sim.world.traffic import Traffic
from sim.world.transit import longest_run_min
from sim.world.travellers import Travellers
from sim.world.worlds import TRAITS, World, WorldName

WARMUP_BATCHES = 12
LATE_ARRIVALS_MIN = 30.0
"""Travellers keep coming after the window, so that those in it finish in a busy city."""
_LATE_RIDES_MIN = 5.0
"""Enough where there are only rides: later requests matter to none that has its vehicle."""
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
    holds_idle: bool = False
    """In `frictions`, size the fleet as the run goes so as to keep the planned number idle."""
    only: Literal["av", "transit"] | None = None
    """Make only the robotaxi rides, or only the trips that use transit."""
    every_platform: bool = False
    """With `only="av"`, make every platform's rides, and not just the studied one's."""
    wants_replay: bool = False
    rules: Rules = field(default_factory=Rules)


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
        return Totals.sum_of(self.platform_totals)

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
        return self.batch_totals.summed_from(self.first_batch)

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
    contexts = _contexts(inputs, settings, run)
    context, recorders = contexts[0], [each.recorder for each in contexts]
    env, supplies = context.env, [_supply(each, run) for each in contexts]
    fleets = list(map(_fleet, contexts, supplies))
    travellers = Travellers(context, fleets, end_min, run.only, _hailed(inputs, run))
    if env.now < start_min:  # transit has to reach every stop first
        env.run(start_min)
    for supply in supplies:
        supply.deploy()
    waits = _expected_waits(contexts, fleets) if settings.responds_in(run.world) else None
    blocks = Population(context).blocks(start_min, last_min, scale=run.demand, expected_waits=waits)
    Routine(env, travellers.appear(blocks))
    if run.only is None:  # a part of the travel says nothing about traffic
        env.process(context.traffic.follow(env, partial(_cruising, contexts), last_min))
    if run.wants_replay and not context.recorder.kept:
        env.process(_stop_following(contexts))
    batch_ends, batch_means, factors = _watch(contexts, start_min, end_min)
    env.run(last_min)
    if travellers.on_the_way:
        env.run(travellers.all_home | env.timeout(end_min + FOLLOW_UP_MIN - last_min))
    for recorder in recorders:
        recorder.fold()
    moves = [move for recorder in recorders for move in recorder.moves]
    by_name = {each.firm.name: each.recorder for each in contexts}
    return Measurements(
        run=run,
        settings=settings,
        platform_totals=tuple(recorder.totals for recorder in recorders),
        batch_ends_min=batch_ends,
        platform_means=batch_means,
        batch_factors=factors,
        travellers=context.recorder.travellers,
        cpu_s=time.process_time() - started,
        replay=replay(moves, context.space, end_min) if run.wants_replay else None,
        records=tabulate(by_name, inputs.city, context.space) if context.recorder.kept else None,
    )


def _contexts(inputs: Inputs, settings: Simulation, run: Run) -> list[Context]:
    """Give one for each platform."""
    city, keep = inputs.city, settings.records is not None
    layout = Layout(city)
    followed = float("inf") if keep else REPLAY_VEHICLES if run.wants_replay else 0
    costs = Costs(inputs)
    in_this_run = partial(
        Context,
        env=simpy.Environment(-60 * settings.warmup_hours - longest_run_min(inputs)),
        inputs=inputs,
        costs=costs,
        settings=settings,
        world_name=run.world,
        traffic=Traffic(inputs),
        layout=layout,
        space=_space(layout, TRAITS[run.world]),
    )
    return [
        in_this_run(
            platform=platform,
            streams=Streams(settings.seed, run.replication, platform),
            counts=Counts.empty(len(city.zones)),
            recorder=Recorder(
                costs.paid(platform), 60 * settings.hours, keep=keep, vehicles_followed=followed
            ),
        )
        for platform in range(len(inputs.platforms))
    ]


def _space(layout: Layout, world: World) -> Space:
    geography = layout.city.geography
    if geography.streets is not None and world.uses_streets:
        return Roads.of(geography.streets, layout)
    if world.needs_streets:
        message = "the 'streets' world needs a road graph: load the city with its streets."
        raise InputError(Problem(message, "simulation.worlds"))
    return Grid(geography.grid_angle_deg)


def _fleet(context: Context, supply: Supply) -> Fleet:
    world, platform = context.world, context.firm.settings
    delay_min = context.settings.dispatch.delay_min
    is_spatial, forecast = platform.matching.is_spatial, context.firm.forecast
    if not (world.has_positions or is_spatial):  # the law's delay stands in for as much of that
        delay_min = max(delay_min, context.firm.delay_min)
    empty_min = platform.repositioning_min_per_ride * is_spatial
    if not world.drives_empty:
        hours = ratio(np.array(forecast.vehicles["repositioning"]), forecast.rides_per_hour.sum())
        empty_min = 60 * float(hours) / context.inputs.travel_time_factor
    return Fleet(context, supply, delay_min, empty_min)


def _hailed(inputs: Inputs, run: Run) -> Sequence[int]:
    """Give the platforms whose rides are made."""
    is_alone = run.only == "av" and not run.every_platform
    return [inputs.studied] if is_alone else range(len(inputs.platforms))


def _supply(context: Context, run: Run) -> Supply:
    world, firm = context.world, context.firm
    targets = run.supply * firm.plan.idle_vehicles
    if context.platform not in _hailed(context.inputs, run):
        return FormulaSupply(context, 0 * targets)
    if not world.has_positions:
        return FormulaSupply(context, targets)
    planned = sum(n for state, n in firm.forecast.vehicles.items() if state != "idle")
    busy = busy_vehicles(context, targets, run.demand) if run.holds_idle else run.demand * planned
    size = run.fleet if context.platform == context.inputs.studied else None
    plan = Deployment(targets, size or round(targets.sum() + busy), run.demand, run.rules)
    if world.is_realistic:
        return (HeldSupply if run.holds_idle else FrictionsSupply)(context, plan)
    return (RepositioningSupply if world.drives_empty else FreelyMovingSupply)(context, plan)


def _expected_waits(contexts: list[Context], fleets: list[Fleet]) -> Callable[[], Floats]:
    running = sum(c.firm.plan.runs for c in contexts)
    kind = QuotedWaits if running > 1 else RecentWaits
    recent = [kind(c, fleet.requests) for c, fleet in zip(contexts, fleets, strict=True)]
    return lambda: np.array([waits() for waits in recent])


def _cruising(contexts: list[Context]) -> list[float]:
    """Count each platform's idle vehicles that the plan has moving, unless they really move."""
    return [
        0.0 if c.world.is_realistic else c.firm.forecast.cruising_share * sum(c.counts.idle.count)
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
        integrals.append([each.counts.integrals(mark) for each in contexts])
        factors.append(contexts[0].traffic.pace.factor)
    means = np.diff(integrals, axis=0).swapaxes(0, 1) / np.diff(marks)[:, None, None]
    return marks[1:], means, np.array(factors[-WINDOW_BATCHES:])


def _stop_following(contexts: list[Context]) -> ProcessGenerator:
    """Stop recording moves once those under way during the replay have ended."""
    env = contexts[0].env
    yield env.timeout(REPLAY_MINUTES + 60 - env.now)
    for context in contexts:
        context.recorder.vehicles_followed = 0
