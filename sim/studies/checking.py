"""Finding, in one pass, whatever the commands would refuse in a scenario.

The studies are not imitated. Each is started, and stopped when it turns to its real work, so
that a refusal which is added to a study is found here too.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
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
from sim.scenario.loading import Study, scan_scenario
from sim.scenario.sections import Scenario
from sim.studies.calibrating.names import unknown_names
from sim.studies.calibrating.study import calibrate_study
from sim.studies.correction.loop import correct_study
from sim.studies.preflight import at_point, check_size, doubts, is_quick_to_solve
from sim.studies.run import run_study, solve_study
from sim.studies.search.study import search_policy
from sim.studies.solving import FITTING, without_policy
from sim.studies.variants import Solver
from sim.tasks.workers import Workers, attempt

_OF_THE_MODEL = {*Parameters.model_fields, "city", "streets", "strategy", "today", "observed"} - {
    "simulation"
}


def check_scenario(
    path: Path, overrides: Sequence[str] = (), *, solves: bool | None = None
) -> tuple[Study | None, list[Problem]]:
    """Give what could be read of the study, and every problem. A doubt is a warning.

    Some refusals take an equilibrium to find. By default it is solved unless the city is large.
    """
    study, problems = scan_scenario(path, overrides)
    if study is None:
        return None, problems
    found = _Findings(path, problems)
    # With a key of the model left out, an equilibrium would be that of another scenario.
    can_solve = all(
        each.file in ("", str(path))
        and _section(each) in {*Scenario.model_fields} - _OF_THE_MODEL
        and "simulation.frictions" not in each.place
        for each in problems
    )
    is_quick = is_quick_to_solve(study)
    stages = int(can_solve and (is_quick if solves is None else solves))
    _try_studies(study, found, stages=stages)
    if solves is None and not is_quick and not found.problems:
        _warn(
            "this city is slow to solve, so it is untested whether the budget can be met, the "
            "subsidy funded and the equilibrium simulated. Add --solve to test that too."
        )
    return study, found.problems


class _Findings:
    """The problems so far. One that several studies meet is listed once."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        self._file, self.problems = path, list(problems)

    def add(self, *problems: Problem) -> None:
        for problem in problems:
            if _gist(problem) not in map(_gist, self.problems) and UNREAD not in problem.message:
                is_ours = problem.file in ("", str(self._file.absolute()))
                self.problems.append(replace(problem, file=str(self._file)) if is_ours else problem)

    @contextmanager
    def noting(self, command: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(*error.problems)
        except NoAnswerError as error:
            _warn(f"`{command}` will reach no answer. {error}")


def _try_studies(study: Study, found: _Findings, *, stages: int) -> None:
    scenario = study.scenario
    if not found.problems:  # a key that was left out might be what gives another its effect
        for doubt in doubts(study, simulates=True):
            _warn(doubt)
    too_large = attempt(partial(check_size, study))
    if isinstance(too_large, InputError):
        found.add(*too_large.problems)
    if not found.problems:
        _try_points(study, found)
        _try_variants(study)
    solver = scenario.solver.replaced({"certificate": False})
    study = replace(study, scenario=scenario.model_copy(update={"sweep": {}, "solver": solver}))
    with found.noting("run"):
        _start(partial(solve_study if too_large else run_study, study), stages)
    if any(each.place.startswith("policy.") for each in found.problems):
        with found.noting("run"):  # a policy that is refused would hide an impossible budget
            _start(lambda workers: solve_study(without_policy(study), workers=workers), stages)
    if scenario.search:
        with found.noting("run"):
            _start(lambda workers: search_policy(study, Solver(workers)), stages)
    _try_calibration(study, found, stages=stages)
    if scenario.correction:
        with found.noting("correct"):
            _start(partial(correct_study, study), 0)


def _try_calibration(study: Study, found: _Findings, *, stages: int) -> None:
    settings, city = study.scenario.calibration, study.city
    if settings is None or UNREAD in (*city.zones, *city.classes, *city.groups):
        return
    misnamed = unknown_names(study, settings)
    # A strategy at fault was left out, and so its keys have no values.
    left_out = {"strategy"} & set(map(_section, found.problems))
    found.add(*(each for each in misnamed if _section(each) not in left_out))
    if not misnamed:
        with found.noting("calibrate"):
            _start(partial(calibrate_study, study), stages)


class _FarEnoughError(Exception):
    """A study has come to a stage that refuses nothing."""


def _start(study: Callable[..., object], stages: int) -> None:
    """Let a study do its first `stages`, and whatever it does before the next."""
    begun = set[str]()

    def stop_when_far_enough(stage: str, _done: int, _total: int) -> None:
        begun.update({stage} - {FITTING})  # which is part of solving
        if len(begun) > stages:
            raise _FarEnoughError

    with suppress(_FarEnoughError), Workers(jobs=1, progress=stop_when_far_enough) as workers:
        study(workers=workers)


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
