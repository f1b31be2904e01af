"""Runs the simulations of any number of designs as one batch of tasks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from calibration.files import limits
from sim.tasks.workers import Workers
from sim.validation.design import Design
from sim.world.export import Records
from sim.world.run import Measurements, Run, simulate

RecordSink = Callable[[Run, Records], None]
"""Takes each run's records as it ends, so that they never pile up in memory."""


def checked(design: Design) -> Design:
    """Refuse a solution with more vehicles or transit service than can be simulated."""
    solution, settings = design.solution, design.settings
    largest = max(1, *settings.experiment.supply) if settings.experiment_worlds else 1
    limits.VEHICLES.check(largest * solution.outcome.fleet)
    calls = sum(
        solution.strategy.frequency_per_hour[line.group] * len(pattern.stations)
        for line in solution.city.lines
        for pattern in line.patterns
    )
    hours = sum(each.warmup_hours + each.hours for each, _ in design.runs())
    limits.STOP_CALLS.check(calls * hours)
    return design


def measure(
    designs: Sequence[Design],
    workers: Workers,
    *,
    stage: str = "Simulating",
    sink: RecordSink | None = None,
) -> list[list[Measurements]]:
    """Give each design's measurements, in the order of its runs."""
    for design in designs:
        checked(design)
    plans = [
        [partial(simulate, design.solution, *run) for run in design.runs()] for design in designs
    ]
    tasks = [task for plan in plans for task in plan]
    keeps_records = any(design.settings.records for design in designs)
    made = {}
    for index, measurements in workers.as_finished(stage, tasks, stored=not keeps_records):
        if sink and measurements.records:
            sink(measurements.run, measurements.records)
        made[index] = replace(measurements, records=None)
    in_order = (made[index] for index in range(len(tasks)))
    return [[next(in_order) for _ in plan] for plan in plans]
