"""The matching law of a realistic fleet, so that the fleet that is planned can serve its riders.

Its form is that of scattered vehicles: the wait falls with the root of their density. Geometry
gives a first level, and a simulation of today's largest fleet corrects it.
"""

import numpy as np

from equilibrium.model.platforms import Matching, Platform
from equilibrium.solution import Solution, State
from sim.studies.measured_law import overheads
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from sim.world.start import NEAREST_OF_RANDOM
from sim.world.worlds import REALISTIC

_RIDES, _HOURS = 4000, (0.5, 40.0)
_FIRST_REPLICATION = 20_000
"""Beyond any that a study runs, so that its check meets other random numbers."""


def law_from_geometry(platform: Platform, simulation: Simulation) -> Matching:
    frictions = simulation.frictions
    pace = frictions.pickup_slowdown * 60 / platform.speed_mph
    scale = pace * NEAREST_OF_RANDOM / frictions.available_share**0.5
    return Matching(scale=scale, area_exponent=0.5, delay_min=simulation.delay_in(REALISTIC))


def measure_fleet(solution: Solution, simulation: Simulation, number: int) -> dict[str, float]:
    """Give the keys under `platform` with which the model's fleet works as the simulated one."""
    usage = State.of(solution).usage
    operator, plan = usage.operator, usage.plan
    settings = simulation.steady().replaced(
        {
            "hours": float(np.clip(_RIDES / usage.rides.sum(), *_HOURS)),
            "warmup_hours": 1.0,
            "choice": "advertised",
            "dispatch.patience_min": None,
        }
    )
    asked = Run(REALISTIC, _FIRST_REPLICATION + number, holds_idle=True, only="av")
    run, law = simulate(solution, settings, asked), operator.settings.matching
    rides, idle = run.totals.rides, plan.idle_vehicles
    searched = run.totals.wait_min.sum() - law.delay_min * rides.sum()
    by_law = operator.search_min(idle * run.mean("idle").sum() / idle.sum())
    scale = law.scale * searched / (rides @ np.where(plan.served, by_law, 0.0))
    return {"matching.scale": float(scale), **overheads(operator, [run])}
