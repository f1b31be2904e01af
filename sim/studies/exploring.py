"""The sliders that `fairfleet explore` offers, and each of their positions as a study."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

from calibration.files import keys, limits
from equilibrium.errors import FairfleetError, InputError, Problem
from equilibrium.model.levers import LEVERS, Lever, amount
from sim.results.city_map import CityMap
from sim.results.results import CityFacts, Results
from sim.results.uncertainty import VEHICLE_COST
from sim.scenario.checks import count_cases
from sim.scenario.loading import Study
from sim.scenario.sections import Scenario
from sim.studies.cases import resized, split_keys, with_terms
from sim.studies.comparing import Comparing
from sim.studies.gathering import gathered
from sim.studies.solving import Solver, Variant, reason, varied, without_levers, working_on
from sim.studies.variations import count_unknowns, sweeps_policy
from sim.tasks.workers import Workers, attempt

_STRENGTHS, _FEWER_STRENGTHS = (0, 0.5, 1, 1.5, 2), (0, 1, 2)
_MOST_FINE_LEVERS = 2
_COSTS = (0.5, 0.75, 1, 1.5, 2)
_CHANGE_NO_SOLUTION = ("simulation", "streets", "title")


@dataclass(frozen=True)
class Slider:
    """A dotted key, its values, and the number of the one at which the page opens."""

    key: str
    values: list[object]
    start: int


@dataclass(frozen=True)
class Option:
    """The scenario's own case, which has no name, or one of its `policies`."""

    name: str
    changes: Mapping[str, object]
    sliders: list[Slider]

    def at(self, steps: tuple[int, ...]) -> dict[str, object]:
        return {each.key: each.values[n] for each, n in zip(self.sliders, steps, strict=True)}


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
        grid, file = cls(study, options_of(study)), str(study.file)
        limits.EXPLORED_POSITIONS.check(grid.most_positions, file=file)
        limits.EQUILIBRIA.check(grid.most_positions * count_cases(study.scenario), file=file)
        return grid

    @property
    def most_positions(self) -> int:
        """Count each position once for every set of assumptions."""
        tests = sum(map(bool, self.study.scenario.alternatives.values()))
        sizes = (prod(len(each.values) for each in option.sliders) for option in self.options)
        return (1 + tests + count_unknowns(self.study)) * sum(sizes)

    @property
    def has_policy(self) -> bool:
        return self.study.scenario.policy.is_active or sweeps_policy(self.study)

    def study_at(self, position: Position) -> Variant:
        option, scenario = self.options[position.option], self.study.scenario
        moved = option.at(position.steps)
        if option.name:
            of_policy, others = split_keys(moved)
            own = {key: value for each in split_keys(option.changes) for key, value in each.items()}
            policies = scenario.policies | {option.name: own | of_policy}
            return varied(self.study, others | {"policies": policies})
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


def explore(grid: Grid, workers: Workers | None = None) -> Exploration:
    positions = [
        Position(number, steps)
        for number, option in enumerate(grid.options)
        for steps in product(*(range(len(each.values)) for each in option.sliders))
    ]
    studies = {each: grid.study_at(each) for each in positions}
    city = {"city": CityFacts.of(grid.study.city), "map": CityMap.of(grid.study.city)}
    with working_on(grid.study, workers) as team:
        solver = Solver(team)
        compare = partial(Comparing, solver=solver, has_policy=grid.has_policy)
        written = compare(grid.study)
        written.solve("Solving")
        tests = attempt(written.alternatives)
        tests = [] if isinstance(tests, FairfleetError) else tests
        planned = {at: compare(each) for at, each in studies.items() if isinstance(each, Study)}
        for comparing in planned.values():
            comparing.plan(tests)
        solver.solve([study for each in planned.values() for study in each.variants], "Exploring")
        ends: dict[Position, Results | str] = {}
        for position, study in studies.items():
            fault = attempt(planned[position].require_answer) if position in planned else study
            if isinstance(fault, FairfleetError):
                ends[position] = reason(fault, grid.study)
            else:
                stays = planned[position].study.city is grid.study.city
                ends[position] = gathered(planned[position], [], **city if stays else {})
    return Exploration(grid, [each.name for each in tests], ends)


def options_of(study: Study) -> list[Option]:
    scenario, found = study.scenario, []
    named = {name: with_terms(study, own) for name, own in scenario.policies.items() if own}
    sweep = {k: v for k, v in scenario.sweep.items() if k.split(".")[0] not in _CHANGE_NO_SOLUTION}
    if scenario.has_baseline or (sweep and (not named or sweeps_policy(study))):
        sliders = [_swept(study, *each) for each in sweep.items()] or _levers(study)
        if not sliders and scenario.is_entry:  # then offer the main assumption about robotaxis
            cost = scenario.platform.vehicle_cost_per_hour
            sliders = [Slider(VEHICLE_COST, [cost * each for each in _COSTS], _COSTS.index(1))]
        found.append(Option("", {}, sliders))
    for name, changes in named.items():
        case, sliders = varied(without_levers(study), changes), []
        if isinstance(case, Study):
            swept = [_swept(case, *each) for each in sweep.items() if _bears_on(case, *each)]
            sliders = swept or _levers(case)
        found.append(Option(name, changes, sliders))
    if not found:
        message = (
            "has nothing to explore. Give it a policy, policies or a sweep, as with "
            "--set policy.subsidy=3."
        )
        raise InputError(Problem(message, file=str(study.file)))
    return found


def _bears_on(case: Study, key: str, values: list[object]) -> bool:
    """Say whether a swept key changes a named policy. A lever does only where it is used."""
    if key.startswith("policy."):
        return resized(case, {key: values[-1]}) is not case
    return key != "policy"


def _swept(study: Study, key: str, values: list[object]) -> Slider:
    """Open at the scenario's own value, or the nearest to it."""
    own: object = None
    found = keys.resolve(Scenario, key)
    with suppress(InputError):
        own = keys.plain(study.value(keys.dotted(found.in_miles)))
    values = [each for n, each in enumerate(values) if each not in values[:n]]
    numbers = [each for each in values if isinstance(each, int | float)]
    if len(numbers) == len(values):
        if numbers != sorted(numbers, reverse=True):
            values = [*sorted(numbers)]
        if isinstance(own, int | float):
            gaps = {each: abs(each - own * found.factor) for each in numbers}
            own = min(gaps, key=gaps.__getitem__)
    return Slider(key, values, values.index(own) if own in values else len(values) // 2)


def _levers(study: Study) -> list[Slider]:
    policy = study.scenario.policy
    used = {name: given for name in LEVERS if amount(given := getattr(policy, name))}
    strengths = _STRENGTHS if len(used) <= _MOST_FINE_LEVERS else _FEWER_STRENGTHS
    sliders = []
    for name, given in used.items():
        scaled = [_scaled(LEVERS[name], given, each) for each in strengths]
        values = [each for n, each in enumerate(scaled) if each not in scaled[:n]]
        sliders.append(Slider(f"policy.{name}", values, values.index(given)))
    return sliders


def _scaled(lever: Lever, given: object, strength: float) -> object:
    """Make a lever so many times as strong. A cap is twice as strong when it is half as high."""
    if strength == 1:
        return given
    if not strength:
        return None if lever.kind == "cap" else 0.0
    if isinstance(given, Mapping):
        return {zone: each and _scaled(lever, each, strength) for zone, each in given.items()}
    assert isinstance(given, int | float)
    value = float(f"{given / strength:.3g}") if lever.kind == "cap" else round(given * strength, 9)
    return min(value, 1.0) if lever.is_fraction else value
