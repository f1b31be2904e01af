"""Every position of a scenario's sliders, for each of its policies and alternatives, solved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from calibration.files import limits
from equilibrium.errors import FairfleetError
from sim.results.answer import Answer
from sim.results.cautions import of_results
from sim.results.city_map import CityMap
from sim.results.effects import Alternative
from sim.results.results import CityFacts, Results, Timing
from sim.scenario.loading import Study
from sim.studies.alternatives import alternatives_of, as_alternative
from sim.studies.cautions import of_baseline, of_solution
from sim.studies.comparing import resized, split_test
from sim.studies.conclusions import conclusions
from sim.studies.foregone import SERVICE_CUTS, arrival_tests, foregone_figures
from sim.studies.sliders import VEHICLE_COST, Option, options_of, sweeps_policy
from sim.studies.solving import Solved, without_levers, working_on
from sim.studies.sweep import why_not
from sim.studies.variants import Case, Variant, baseline_of, solve_each, solve_variants, varied
from sim.tasks.workers import Workers, attempt

AS_WRITTEN = ""
"""The name of the scenario's own assumptions."""
_MOST_ARRIVAL_TESTS = 3
_Keys = Mapping[str, object]


class Place(NamedTuple):
    """An option's number, the step of each of its sliders, and an alternative's name."""

    option: int
    steps: tuple[int, ...]
    alternative: str


@dataclass(frozen=True, eq=False)
class Grid:
    """All that the page can show, before any of it is solved."""

    study: Study
    options: list[Option]
    alternatives: dict[str, _Keys]

    @classmethod
    def of(cls, study: Study) -> "Grid":
        """Lay out the grid, or refuse one that is too large to solve."""
        grid = cls(study, options_of(study), {AS_WRITTEN: {}, **alternatives_of(study)})
        limits.EXPLORED_POSITIONS.check(grid.most_positions, file=str(study.file))
        return grid

    @property
    def most_positions(self) -> int:
        """Count the tests of an entry too, though only its solution says which are needed."""
        tests = len(self.alternatives) + _MOST_ARRIVAL_TESTS * self.study.scenario.is_entry
        return tests * sum(each.size for each in self.options)

    @property
    def has_policy(self) -> bool:
        """Whether the scenario's own case has a baseline. If not, it is set beside itself."""
        return self.study.scenario.has_baseline or sweeps_policy(self.study)

    def places(self) -> list[Place]:
        return [
            Place(number, steps, name)
            for number, option in enumerate(self.options)
            for steps in option.steps()
            for name in self.alternatives
        ]

    def overruled(self, place: Place) -> list[str]:
        """Name the sliders' keys that the alternative sets itself."""
        of_policy, others = split_test(self.alternatives[place.alternative])
        return [
            each.key
            for each in self.options[place.option].sliders
            if any(f"{each.key}.".startswith(f"{key}.") for key in (*of_policy, *others))
        ]


@dataclass(frozen=True, eq=False)
class Exploration:
    """At each place, the results or why there are none.

    A named policy's effects are against the same market with no policy, as in `solve`. Each
    place's `alternatives` are the same option and steps under all the other assumptions.
    """

    grid: Grid
    ends: dict[Place, Results | FairfleetError]

    @property
    def failures(self) -> int:
        return sum(isinstance(each, FairfleetError) for each in self.ends.values())


class _Cases(NamedTuple):
    """What one place needs solved. Where robotaxis do not enter, the last two are alike."""

    own: Case
    baseline: Case
    no_rules: Case


def explore(grid: Grid, workers: Workers | None = None) -> Exploration:
    with working_on(grid.study, workers) as team:
        tests = _tests_of_entry(grid, team)
        grid = replace(grid, alternatives=grid.alternatives | tests)
        bases = {name: varied(grid.study, each) for name, each in grid.alternatives.items()}
        planned = {
            place: _cases(
                grid, place, bases, cuts=place.alternative in tests.keys() & {SERVICE_CUTS}
            )
            for place in grid.places()
        }
        solved = solve_each([c for each in planned.values() for c in each], team, "Exploring")
    ends = {place: solved[3 * n : 3 * n + 3] for n, place in enumerate(planned)}
    variants = {
        place: Variant(own, no_rules if grid.options[place.option].name else baseline)
        for place, (own, baseline, no_rules) in ends.items()
    }
    cities: dict[int, tuple[CityFacts, CityMap]] = {}
    found: dict[Place, Results | FairfleetError] = {}
    for place, (own, baseline, no_rules) in ends.items():
        study = planned[place].own
        if error := why_not(Variant(own, baseline)) or why_not(Variant(own, no_rules)):
            found[place] = error
            continue
        assert isinstance(study, Study)
        if id(study.city) not in cities:
            cities[id(study.city)] = CityFacts.of(study.city), CityMap.of(study.city)
        others = _alternatives(grid, place, variants)
        found[place] = _results(
            study, variants[place], Variant(baseline, no_rules), others, *cities[id(study.city)]
        )
    return Exploration(grid, found)


def _tests_of_entry(grid: Grid, workers: Workers) -> dict[str, _Keys]:
    """Give the alternatives that `solve` adds where robotaxis enter."""
    if not grid.study.scenario.is_entry:
        return {}
    [written] = solve_variants([varied(grid.study, {})], workers, "Solving")
    tests = {} if written.error else arrival_tests(*written.solutions())
    return {n: each for n, each in tests.items() if n not in grid.study.scenario.alternatives}


def _cases(grid: Grid, place: Place, bases: Mapping[str, Case], *, cuts: bool) -> _Cases:
    option, overruled = grid.options[place.option], grid.overruled(place)
    moved = {key: value for key, value in option.at(place.steps).items() if key not in overruled}
    base = bases[place.alternative]
    own = varied(base, moved)
    if not option.name and not grid.has_policy:
        return _Cases(own, base, base)
    no_rules = _without_levers(own)
    # The cuts follow from the entry, so the baseline keeps its service.
    start = bases[AS_WRITTEN] if cuts else base
    unmoved = {key: value for key, value in moved.items() if _moves_baseline(start, key)}
    baseline = baseline_of(_without_levers(varied(start, unmoved)))
    if option.name:
        of_policy = split_test(grid.alternatives[place.alternative])[0]
        own = resized(varied(varied(no_rules, option.changes), moved), of_policy)
    if isinstance(own, Study) and not own.scenario.policy.is_active:
        own = _without_levers(own)  # then it need not be solved apart from the baseline
    if isinstance(own, Study) and own.scenario.is_entry:
        return _Cases(own, baseline, no_rules)
    if option.name:
        return _Cases(varied(own, {"baseline": {}}), no_rules, no_rules)
    return _Cases(own, baseline, baseline)


def _without_levers(case: Case) -> Case:
    return attempt(partial(without_levers, case)) if isinstance(case, Study) else case


def _moves_baseline(case: Case, key: str) -> bool:
    """Spare solving today's market again for each cost of robotaxis that it does not have."""
    if key != VEHICLE_COST or not (isinstance(case, Study) and case.scenario.is_entry):
        return True
    rivals = case.scenario.rivals.values()  # one with no cost of its own takes the robotaxis'
    return any(dict(each).get("vehicle_cost_per_hour") is None for each in rivals)


def _alternatives(grid: Grid, place: Place, variants: Mapping[Place, Variant]) -> list[Alternative]:
    near = variants[place].solutions()[1]
    return [
        as_alternative(name, changes, variants[place._replace(alternative=name)], near=near)
        for name, changes in grid.alternatives.items()
        if name != place.alternative
    ]


def _results(
    study: Study,
    judged: Variant,
    earlier: Variant,
    alternatives: list[Alternative],
    city: CityFacts,
    city_map: CityMap,
) -> Results:
    """Describe a place as `solve` would. `earlier` is its baseline and its case with no rules."""
    solution, reference = judged.solutions()
    baseline, no_rules = earlier.solutions()
    effects, scenario = judged.effects(), study.scenario
    assert isinstance(judged.solved, Solved)
    is_third_case = no_rules is not baseline and (no_rules is reference or no_rules is not solution)
    results = Results.of(
        solution,
        title=scenario.title or study.file.stem,
        city=city,
        map=city_map,
        baseline=Answer.of(baseline),
        unregulated=Answer.of(no_rules) if is_third_case else None,
        responses=(baseline if baseline.outcome.fleet else solution).responses,
        other_equilibria=[Answer.of(other) for other in solution.other_equilibria],
        effects=effects,
        alternatives=alternatives,
        conclusions=conclusions(
            effects, alternatives, foregone=foregone_figures(solution, reference)
        ),
        timing=Timing(solve_cpu_s=judged.solved.cpu_s),
        scenario=scenario.model_dump(mode="json", by_alias=True),
        versions={},
    )
    both = of_baseline(scenario) if reference is baseline else []
    cautions = [*of_results(results), *both, *of_solution(solution, reference)]
    return results.model_copy(update={"cautions": cautions})
