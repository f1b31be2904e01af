"""Every position of a scenario's sliders, for each of its policies, as a study of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from calibration.files import keys, limits
from equilibrium.errors import FairfleetError
from sim.results.city_map import CityMap
from sim.results.results import CityFacts, Results
from sim.results.table import Variation
from sim.scenario.checks import count_cases
from sim.scenario.loading import Study
from sim.studies.cases import split_keys
from sim.studies.comparing import Comparing
from sim.studies.gathering import gathered
from sim.studies.sliders import Option, options_of
from sim.studies.solving import working_on
from sim.studies.variants import Solver, Variant, reason, varied
from sim.studies.variations import count_unknowns, sweeps_policy
from sim.tasks.workers import Workers, attempt


class Position(NamedTuple):
    """An option's number, and the step of each of its sliders."""

    option: int
    steps: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Grid:
    """All that the page can show, before any of it is solved."""

    study: Study
    options: list[Option]

    @classmethod
    def of(cls, study: Study) -> "Grid":
        """Lay out the grid, or refuse one that is too large to solve."""
        grid = cls(study, options_of(study))
        limits.EXPLORED_POSITIONS.check(grid.most_positions, file=str(study.file))
        limits.EQUILIBRIA.check(
            grid.most_positions * count_cases(study.scenario), file=str(study.file)
        )
        return grid

    @property
    def most_positions(self) -> int:
        """Count each position once for every set of assumptions."""
        alternatives = sum(map(bool, self.study.scenario.alternatives.values()))
        return (1 + alternatives + count_unknowns(self.study)) * sum(o.size for o in self.options)

    @property
    def has_policy(self) -> bool:
        return self.study.scenario.policy.is_active or sweeps_policy(self.study)

    def study_at(self, position: Position) -> Variant:
        option, scenario = self.options[position.option], self.study.scenario
        moved = option.at(position.steps)
        if option.name:
            of_policy, others = split_keys(moved)
            own = {key: value for each in split_keys(option.changes) for key, value in each.items()}
            return varied(
                self.study,
                others | {"policies": scenario.policies | {option.name: own | of_policy}},
            )
        if scenario.has_baseline or scenario.today or self.has_policy:
            return varied(self.study, moved)
        # With nothing else to compare, set the position against the scenario, where that is fair.
        written = attempt(lambda: {key: keys.plain(self.study.value(key)) for key in moved})
        against = varied(self.study, moved | {"baseline": written})
        return against if isinstance(against, Study) else varied(self.study, moved)


@dataclass(frozen=True, eq=False)
class Exploration:
    """At each position, the results or why there are none. All have the same `alternatives`."""

    grid: Grid
    alternatives: list[str]
    ends: dict[Position, Results | str]

    @property
    def failures(self) -> int:
        return sum(isinstance(each, str) for each in self.ends.values())


def explore(grid: Grid, workers: Workers | None = None) -> Exploration:
    with working_on(grid.study, workers) as team:
        solver, planned = Solver(team), dict[Position, Comparing | FairfleetError]()
        compare = partial(Comparing, solver=solver, has_policy=grid.has_policy)
        for number, option in enumerate(grid.options):
            for steps in option.steps():
                study = grid.study_at(position := Position(number, steps))
                planned[position] = compare(study) if isinstance(study, Study) else study
        written = compare(grid.study)
        written.solve("Solving")
        tests = attempt(written.alternatives)
        alternatives: list[Variation] = [] if isinstance(tests, FairfleetError) else tests
        made = [each for each in planned.values() if isinstance(each, Comparing)]
        for each in made:
            each.plan(alternatives)
        solver.solve([variant for each in made for variant in each.variants], "Exploring")
        city = {"city": CityFacts.of(grid.study.city), "map": CityMap.of(grid.study.city)}
        ends = {position: _results(each, grid.study, city) for position, each in planned.items()}
    return Exploration(grid, [each.name for each in alternatives], ends)


def _results(
    comparing: Comparing | FairfleetError, study: Study, city: Mapping[str, object]
) -> Results | str:
    if isinstance(comparing, FairfleetError):
        return reason(comparing, study)
    try:
        comparing.require_answer()
    except FairfleetError as error:
        return reason(error, study)
    return gathered(comparing, [], city if comparing.study.city is study.city else {})
