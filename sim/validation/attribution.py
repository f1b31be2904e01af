"""What each assumption costs: the steps from the analytic values through the worlds."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from equilibrium.arrays import finite
from equilibrium.display import Finding
from equilibrium.solution import State
from sim.validation.assumptions import ANALYTIC, dropped_along
from sim.validation.evidence import Evidence
from sim.validation.figures import Figure, analytic_figures, simulated_figures
from sim.validation.verdicts import Interval
from sim.world.settings import Simulation

_NOT_RANKED = ("profit_per_hour", "ridership_per_hour", "theil", "within", "between")
"""Other quantities say the same, and always exist or move more."""
_ZONES_NAMED = 3


class Step(Finding):
    """A quantity in one world, and its change from the world before, replication by replication."""

    world: str
    assumption: str
    value: Interval
    change: Interval
    zones: list[str]
    """The zones that add most to the change, the largest first."""


class Trail(Finding):
    """One quantity from the analytic model through each stable world."""

    analytic: float | None
    steps: list[Step]


class Attribution(Finding):
    """Quantities by name.

    Where travellers act on advertised waits, `ridership_per_hour` and `profit_per_hour` hardly
    move. `informed_ridership` lets travellers choose again at the waits that they met.
    `fleet_needed` is the planned idle fleet plus the busy vehicles measured.
    """

    quantities: dict[str, Trail]
    weightiest_world: str | None
    """The world whose clear steps add up to most, as shares of the analytic values.

    None if no clear step is beyond the tolerance.
    """
    weightiest_assumption: str | None


def attribute(state: State, settings: Simulation, worlds: Mapping[str, Evidence]) -> Attribution:
    figures = {ANALYTIC: analytic_figures(state)}
    figures |= {world: simulated_figures(evidence) for world, evidence in worlds.items()}
    market, path = state.market, list(pairwise(figures))
    roads = market.city.geography.streets is not None
    dropped = dropped_along(worlds, market.parameters, settings, has_streets=roads)
    trails = {
        name: Trail(
            analytic=finite(start.value[0]),
            steps=[
                _step(w, dropped[w], figures[before][name], figures[w][name], market.city.zones)
                for before, w in path
            ],
        )
        for name, start in figures[ANALYTIC].items()
    }
    sizes: dict[str, list[float]] = {world: [] for world in worlds}
    for trail in (each for name, each in trails.items() if name not in _NOT_RANKED):
        for step in trail.steps:
            if step.change.sign and step.change.mean and trail.analytic:
                sizes[step.world].append(abs(step.change.mean / trail.analytic))
    notable = [world for world in sizes if max(sizes[world], default=0) > settings.tolerance]
    world = max(notable, key=lambda each: sum(sizes[each]), default=None)
    return Attribution(
        quantities=trails, weightiest_world=world, weightiest_assumption=world and dropped[world]
    )


def _step(world: str, assumption: str, old: Figure, new: Figure, zones: tuple[str, ...]) -> Step:
    change = new.less(old)
    parts = change.sign * np.nan_to_num(new.by_zone.mean(axis=0) - old.by_zone.mean(axis=0))
    largest = np.argsort(-parts, kind="stable")[:_ZONES_NAMED]
    return Step(
        world=world,
        assumption=assumption,
        value=Interval.of(new.value),
        change=change,
        zones=[zones[z] for z in largest if parts[z] > 0],
    )
