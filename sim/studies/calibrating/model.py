"""A study as the fit sees it: bounded unknowns, and a function from their values to figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from pydantic import TypeAdapter

from calibration.files import keys
from calibration.fitting.problem import Unknown
from equilibrium.certificate.epsilon import certify
from equilibrium.errors import FairfleetError, InputError, NoAnswerError, Problem, suggestion
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.solution import Solution
from sim.results.answer import solved_figures
from sim.results.cells import flattened
from sim.scenario.calibration import CONSTANTS, Bounds, free_key
from sim.scenario.loading import Study, problems_of
from sim.scenario.observed import Shares, surveyed_share
from sim.studies.calibrating.constants import meeting_shares
from sim.studies.solving import Solved, derived, solving, without_policy
from sim.tasks.workers import Workers, attempt

BASELINE, RESPONSES = "baseline.", "responses."
START, SHARES, SOLVES = "start.", "observed.shares", "solves"
_DEFAULT_REACH = 10.0

Figures = dict[str, float]
"""By path in results.json. A figure that does not exist, such as a Theil index, is NaN."""
Tried = Figures | FairfleetError


def unknowns(study: Study, bounds: Mapping[str, Bounds]) -> list[Unknown]:
    """Give the free keys with their starts and bounds, or raise the faults of all together."""
    found, problems = [], list[Problem]()
    for key, (low, high) in bounds.items():
        try:
            found.append(_unknown(study, key, low, high))
        except ValueError as error:
            problems.append(Problem(f"{key} {error}", "calibration.free"))
        except InputError as error:
            problems += _misspelt(study, key) or error.problems
    if problems:
        raise InputError(*problems)
    return found


def _unknown(study: Study, key: str, low: float | None, high: float | None) -> Unknown:
    """Start from the scenario's value. A missing bound is ten times below or above that."""
    schema = TypeAdapter(free_key(key).annotation).json_schema()
    valid = next(each for each in schema.get("anyOf", [schema]) if each["type"] == "number")
    least = valid.get("exclusiveMinimum", valid.get("minimum", -math.inf))
    most = valid.get("maximum", math.inf)
    if any(end is not None and not least <= end <= most for end in (low, high)) or high == least:
        raise ValueError(f"can only lie between {least:g} and {most:g}. Narrow its bounds.")
    if isinstance(start := study.value(key), dict):
        raise ValueError(f"holds several values. List each, as {key}.NAME, or give it one number.")
    if start is None:
        if low is None or high is None:
            raise ValueError("has no value to start from. Give it one, or give it both bounds.")
        start = (low + high) / 2
    start = min(start if low is None else max(start, low), math.inf if high is None else high)
    reach = _DEFAULT_REACH * (abs(start) or 1.0)
    if low is None:
        low = max(least, start / _DEFAULT_REACH if least >= 0 else -reach)
    high = min(most, reach) if high is None else high
    if "exclusiveMinimum" in valid and low == least:
        low = least + (start or high) / 1000
    if low >= high:
        raise ValueError("has no room to move. Widen its bounds.")
    return Unknown(key, max(start, low), low, high)


def _misspelt(study: Study, key: str) -> list[Problem]:
    """Let the scenario's own check name the zone, class or group, with the nearest spelling."""
    return [
        Problem(f"{key}: {each.message}", "calibration.free")
        for each in problems_of(study.changed, {key: 1.0})
        if each.message.startswith("the city has no") and keys.overlap(key, each.place)
    ]


@dataclass(frozen=True)
class Equilibria:
    """Solves variants of a study on the workers, each of them once.

    With `shares`, each variant first gets the mode constants that meet them.
    """

    workers: Workers
    shares: Shares | None = None
    known: dict[str, Tried] = field(default_factory=dict)

    def figures(
        self, stage: str, study: Study, batch: Sequence[Mapping[str, float]], *, baseline: bool
    ) -> list[Tried]:
        """Solve with each set of values. With `baseline`, add the figures without the policy."""
        variants = [attempt(partial(study.changed, values)) for values in batch]
        if baseline:
            variants += [derived(each, without_policy) for each in variants]
        studies = (each for each in variants if isinstance(each, Study))
        names = {each: f"{each.scenario.model_dump_json()}{self.shares}" for each in studies}
        new = {name: study for study, name in names.items() if name not in self.known}
        tasks = [partial(attempt, self._task(study)) for study in new.values()]
        self.known.update(zip(new, self.workers.map(stage, tasks), strict=True))
        ends = [self.known[names[each]] if isinstance(each, Study) else each for each in variants]
        return list(map(_joined, ends, ends[len(batch) :])) if baseline else ends

    def _task(self, study: Study) -> Callable[[], Figures]:
        if not self.shares:
            return partial(_solved_numbers, solving(study))
        inputs = study.city, study.scenario.for_city(study.city), study.scenario.strategy
        return partial(_numbers_at_shares, *inputs, self.shares)


def picked(figures: Figures, paths: Sequence[str]) -> list[float] | FairfleetError:
    """Give the figures at these paths, or say which does not exist. A wrong path raises."""
    if wrong := [path for path in paths if path not in figures]:
        messages = (
            f"{path} is not a number in results.json. {_hint(path, figures)}" for path in wrong
        )
        raise InputError(*(Problem(message, "calibration.targets") for message in messages))
    if absent := [path for path in paths if math.isnan(figures[path])]:
        return NoAnswerError(f"{absent[0]} does not exist there (it is null in results.json).")
    return [figures[path] for path in paths]


def _hint(path: str, figures: Figures) -> str:
    return suggestion(path, [each for each in figures if each.startswith(f"{path}.")] or figures)


def numbers(solution: Solution) -> Figures:
    certificate = certify(solution) if solution.parameters.solver.certificate else None
    cells = solved_figures(solution, certificate).items()
    return {path: math.nan if c is None else c for path, c in cells if isinstance(c, float | None)}


def _solved_numbers(solve: Callable[[], Solved]) -> Figures:
    return numbers(solve().solution)


def _numbers_at_shares(
    city: City, parameters: Parameters, strategy: Strategy | None, shares: Shares
) -> Figures:
    """Add the fitted constants, and the shares before and after."""
    steps = meeting_shares(city, parameters, strategy, shares)
    figures = numbers(steps[-1]) | {SOLVES: len(steps)}
    for prefix, solution in ((START, steps[0]), ("", steps[-1])):
        constants = solution.parameters.travellers.model_dump()["mode_constants"]
        cells = flattened(constants, f"{prefix}{CONSTANTS}.").items()
        figures |= {key: cell for key, cell in cells if isinstance(cell, float)}
        for name, mode in shares:
            share = surveyed_share(solution.outcome, name, mode)
            figures[f"{prefix}{SHARES}.{name}.{mode}"] = share
    return figures


def _joined(policy: Tried, baseline: Tried) -> Tried:
    if isinstance(policy, FairfleetError):
        return policy
    if isinstance(baseline, FairfleetError):
        return baseline
    responses = {path: figure for path, figure in baseline.items() if path.startswith(RESPONSES)}
    return policy | responses | {BASELINE + path: figure for path, figure in baseline.items()}
