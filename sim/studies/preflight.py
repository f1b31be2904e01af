"""What can be refused or questioned in a study before its long work begins."""

from collections.abc import Mapping
from contextlib import suppress
from math import prod

from calibration.files import limits
from equilibrium.errors import InputError
from equilibrium.solution import Solution
from sim.scenario.cases import Cases, is_under, sweep_points
from sim.scenario.checks import check_simulation_size, count_cases, expected_travellers
from sim.scenario.idle_keys import idle_keys, idle_rules
from sim.scenario.loading import Study
from sim.scenario.search import CAPS
from sim.scenario.unit_doubts import unit_doubts
from sim.studies.variations import count_unknowns, sweeps_policy
from sim.world.rules import Rules

_SETS_THE_SIZE = "city simulation travellers.demand_scale"


def doubts(study: Study, *, simulates: bool, rules: Rules | None = None) -> list[str]:
    """Name the keys and rules that have no effect, and the values that seem in another unit."""
    cases = Cases(study, simulates)
    return [*idle_rules(cases, rules or Rules()), *idle_keys(cases), *unit_doubts(cases)]


def count_equilibria(study: Study) -> int:
    """Give about the most that a study solves: its cases times its variations, and its searches."""
    scenario, cases = study.scenario, count_cases(study.scenario)
    variations = 1
    if cases > 1:
        variations += sum(map(bool, scenario.alternatives.values())) + count_unknowns(study)
        variations += scenario.uncertainty.draws if scenario.uncertainty else 0
    own = cases - sum(map(bool, scenario.policies.values())) + sweeps_policy(study)
    points = count_points(study)
    points += len(scenario.stress.elasticities) if scenario.stress else 0
    searched = 0
    if search := scenario.search:
        levers, caps = len(search.ranges), len(search.ranges.keys() & CAPS)
        grid = search.levels ** min(levers, 2) * max(levers // 2, 1)
        searched = 2**caps * (grid + search.refinements * (2 * levers + 1))
    return cases * variations + own * points + searched


def count_points(study: Study) -> int:
    grid = study.scenario.sweep
    return prod(map(len, grid.values())) if grid else 0


def check_work(study: Study) -> None:
    limits.EQUILIBRIA.check(count_equilibria(study), file=str(study.file))


def check_size(study: Study) -> None:
    """Refuse a study whose runs together are past a limit. Each swept point has its own size."""
    check_work(study)
    check_simulation_size(study.city, study.scenario)
    if not (grid := study.scenario.sweep):
        return
    sizing = {k: v for k, v in grid.items() if k == "travellers" or is_under(k, _SETS_THE_SIZE)}
    points = []
    for point in sweep_points(sizing):
        with suppress(InputError):  # that point will fail alone
            points.append(at_point(study, point, simulated=True))
    swept = sum(expected_travellers(each.city, each.scenario, paired=False) for each in points)
    repeats = prod(len(grid[key]) for key in grid if key not in sizing)
    check_simulation_size(study.city, study.scenario, besides=repeats * swept)


def at_point(study: Study, point: Mapping[str, object], *, simulated: bool) -> Study:
    """Give the study of one point of its sweep."""
    changed = study.changed({**point, "sweep": {}, "simulation.records": None})
    if simulated:  # a point has no stress test, and no runs are added to it
        alone = changed.scenario.replaced({"stress": None, "simulation.max_travellers": None})
        check_simulation_size(changed.city, alone)
    return changed


def check_stress_fleets(study: Study, solution: Solution) -> None:
    """Refuse idle levels that would take too many vehicles."""
    if stress := study.scenario.stress:
        idle = solution.outcome.fleet_by_state["idle"]
        largest = solution.outcome.fleet + (max(stress.idle_levels, default=1) - 1) * idle
        limits.VEHICLES.check(largest, place="stress.idle_levels")
