"""Finding, in one pass, whatever the commands would refuse in a scenario.

The studies are not imitated. Each is started, and stopped when it turns to its real work, so
that a refusal which is added to a study is found here too.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import prod
from pathlib import Path

from calibration.city_folder.stand_in import UNREAD
from calibration.files.text import InputWarning
from equilibrium.errors import FairfleetError, InputError, NoAnswerError, Problem
from equilibrium.model.parameters import Parameters
from equilibrium.phrases import counted
from sim.scenario.cases import sweep_points
from sim.scenario.checks import expected_travellers
from sim.scenario.loading import Study, problems_of, scan_scenario
from sim.scenario.sections import Scenario
from sim.studies.calibrating.names import unknown_names
from sim.studies.calibrating.study import calibrate_study
from sim.studies.correction.loop import correct_study
from sim.studies.preflight import at_point, check_size, count_equilibria, count_points, doubts
from sim.studies.run import run_study, solve_study
from sim.studies.search.study import search_policy
from sim.studies.solving import FITTING, Solved, Solver, derived, solving, without_policy
from sim.tasks.executors import process_count
from sim.tasks.workers import Workers, attempt

_OF_THE_MODEL = {*Parameters.model_fields, "city", "streets", "strategy", "today", "observed"}
_BESIDE_THE_MODEL = {*Scenario.model_fields} - _OF_THE_MODEL | {"simulation"}
_QUICK_TO_SOLVE = {"zones": 100, "stations": 300, "groups": 10}
_START_S, _TRAVELLERS_A_SECOND = 3.0, 100_000
"""Starting and drawing, and one core's pace in the simulator, on the machine of the benchmarks."""
_SPANS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


def check_scenario(
    path: Path, overrides: Sequence[str] = (), *, solves: bool | None = None
) -> tuple[Study | None, list[Problem]]:
    """Give what could be read of the study, and every problem. A doubt is a warning.

    Some refusals take an equilibrium to find. By default it is solved unless the city is large.
    """
    study, problems = scan_scenario(path, overrides)
    if study is None:
        return None, problems
    # With a key of the model left out, an equilibrium would be that of another scenario.
    can_solve = all(
        each.file in ("", str(path))
        and _section(each) in _BESIDE_THE_MODEL
        and "simulation.frictions" not in each.place
        for each in problems
    )
    is_quick = _is_quick(study)
    found = _Findings(path, problems)
    _try_studies(study, found, solves=can_solve and (is_quick if solves is None else solves))
    if solves is None and not is_quick and not found.problems:
        _warn(
            "this city is slow to solve, so it is untested whether the budget can be met, the "
            "subsidy funded and the equilibrium simulated. Add --solve to test that too."
        )
    return study, found.problems


def how_long(study: Study, *, solves: bool | None) -> str:
    """Time one equilibrium, and scale that up to a `solve` and a `run` on this machine's cores."""
    count, city, scenario = count_equilibria(study), study.city, study.scenario
    work = f"It asks for about {count:,} equilibria."
    is_timed = _is_quick(study) if solves is None else solves
    solved = derived(study, lambda each: solving(each)()) if is_timed else None
    if not isinstance(solved, Solved):
        return f"{work} Add --solve to time one."
    travellers = expected_travellers(city, scenario)
    travellers += count_points(study) * expected_travellers(city, scenario, paired=False)
    to_solve = _START_S + solved.cpu_s * count / process_count(0)
    to_run = to_solve + travellers / _TRAVELLERS_A_SECOND / process_count(0)
    return f"{work} Here, `solve` takes about {_rough(to_solve)}, and `run` {_rough(to_run)}."


def _rough(seconds: float) -> str:
    unit, size = next(each for each in _SPANS if seconds >= 2 * each[1] or each[1] == 1)
    return f"{max(float(f'{seconds / size:.1g}'), 2):,.0f} {unit}"


def _is_quick(study: Study) -> bool:
    sizes = ((len(getattr(study.city, name)), most) for name, most in _QUICK_TO_SOLVE.items())
    return study.scenario.strategy is not None or all(size <= most for size, most in sizes)


class _FarEnoughError(Exception):
    """A study has come to a stage that refuses nothing."""


class _Findings:
    """The problems so far. One that several studies meet is listed once."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        self._file, self.problems = path, list(problems)

    def add(self, *problems: Problem) -> None:
        for problem in problems:
            if _gist(problem) not in map(_gist, self.problems) and UNREAD not in problem.message:
                is_ours = problem.file in ("", str(self._file.absolute()))
                self.problems.append(replace(problem, file=str(self._file)) if is_ours else problem)

    def start(self, command: str, study: Callable[..., object], *, solves: bool) -> None:
        """Note what a study refuses before its first stage or, if it `solves`, its second."""
        begun = set[str]()

        def stop_when_far_enough(stage: str, _done: int, _total: int) -> None:
            begun.update({stage} - {FITTING})  # which is part of solving
            if len(begun) > solves:
                raise _FarEnoughError

        try:
            with suppress(_FarEnoughError), Workers(jobs=1, progress=stop_when_far_enough) as team:
                study(workers=team)
        except InputError as error:
            self.add(*error.problems)
        except NoAnswerError as error:
            _warn(f"`{command}` will reach no answer. {error}")


def _try_studies(study: Study, found: _Findings, *, solves: bool) -> None:
    scenario, city, start = study.scenario, study.city, partial(found.start, solves=solves)
    if not found.problems:  # a key that was left out might be what gives another its effect
        for doubt in doubts(study, simulates=True):
            _warn(doubt)
    found.add(*(too_large := problems_of(check_size, study)))
    if not found.problems:
        _try_points(study, found)
        _try_variants(study)
    study = replace(study, scenario=scenario.model_copy(update={"sweep": {}}))
    start("run", partial(solve_study if too_large else run_study, study))
    if any(each.place.startswith("policy.") for each in found.problems):
        # A policy that is refused would hide an impossible budget.
        start("run", lambda workers: solve_study(without_policy(study), workers=workers))
    if scenario.search:
        start("run", lambda workers: search_policy(study, Solver(workers)))
    if scenario.calibration and UNREAD not in (*city.zones, *city.classes, *city.groups):
        misnamed = unknown_names(study, scenario.calibration)
        # A strategy at fault was left out, and so its keys have no values.
        left_out = {"strategy"} & set(map(_section, found.problems))
        found.add(*(each for each in misnamed if _section(each) not in left_out))
        if not misnamed:
            start("calibrate", partial(calibrate_study, study))
    if scenario.correction:
        found.start("correct", partial(correct_study, study), solves=False)


def _try_points(study: Study, found: _Findings) -> None:
    """Say which points of a sweep are invalid. A large grid is sampled evenly."""
    grid = study.scenario.sweep
    points = sweep_points(grid, sampled=True)
    faults = ((point, _fault_with(study, point, simulated=True)) for point in points)
    if failed := [(point, fault) for point, fault in faults if fault]:
        point, fault = failed[0]
        at = ", ".join(f"{key}={value}" for key, value in point.items())
        tried = counted(len(points), "point")
        message = f"{len(failed)} of {tried} tried will fail, the first at {at}: {fault}"
        if len(failed) == prod(map(len, grid.values())):
            found.add(Problem(message, "sweep"))
        else:
            _warn(f"sweep: {message}")


def _try_variants(study: Study) -> None:
    """Warn of what a run would only mark as failed: an alternative, or an end of a range."""
    scenario = study.scenario
    variants = {f"alternatives.{name}": each for name, each in scenario.alternatives.items()}
    if ranges := scenario.uncertainty and scenario.uncertainty.ranges:
        for side, end in enumerate(("lower", "upper")):
            variants[f"uncertainty, at the {end} ends"] = {k: v[side] for k, v in ranges.items()}
    for place, changes in variants.items():
        if fault := _fault_with(study, changes or {}):
            _warn(f"{place}: cannot be solved: {fault}")


def _fault_with(study: Study, changes: Mapping[str, object], *, simulated: bool = False) -> str:
    end = attempt(partial(at_point, study, changes, simulated=simulated)) if changes else None
    first = str(end).splitlines()[0] if isinstance(end, FairfleetError) else ""
    return first.removeprefix(f"{study.file}: ")


def _gist(problem: Problem) -> tuple[str, str]:
    """Leave out the line and the sections above the key, which differ with who reports it."""
    return problem.message, problem.place.rpartition(" ")[2].rpartition(".")[2]


def _section(problem: Problem) -> str:
    """Give `simulation` for a place such as `line 4, simulation.hours`."""
    return problem.place.rpartition(" ")[2].partition(".")[0]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
