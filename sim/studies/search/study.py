"""The search for the subsidy and wait cap with the least inequality, within limits.

A grid comes first. Each later round interpolates the figures between all the points solved so
far, and solves the policy that looks best, with its neighbours. That follows a limit wherever
it runs, which steps along the axes would not.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import get_args

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.errors import FairfleetError, InputError, Problem
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters
from equilibrium.solution import solve
from sim.results.search import PolicyPoint, PolicySearch
from sim.scenario.loading import Study
from sim.scenario.search import Limits, Measure, Search
from sim.studies.search.surrogate import Bounds, Policy, Surrogate
from sim.studies.solving import parameters_of
from sim.tasks.workers import Workers, attempt

_FIGURES = tuple(dict.fromkeys([*get_args(Measure), *Limits.model_fields]))
_SAME = 1e-5
"""Figures within this share of each other are equal, to the solver's precision."""


def search_policy(study: Study, workers: Workers) -> PolicySearch:
    """Search as the scenario's `search` section says, whatever subsidy and cap it sets itself."""
    search = study.scenario.search or Search()
    caps = search.max_wait_min
    # What the scenario cannot accept is the user's mistake, not a failed point.
    study.replaced({"policy.subsidy": search.subsidy.max, "policy.max_wait_min": caps and caps.min})
    (baseline,) = workers.map("Solving with no policy", [_task(study, (0.0, None))])
    bounds = _bounds(search.limits, baseline, file=str(study.file))
    tried: dict[Policy, PolicyPoint] = {(0.0, None): _judged(baseline, bounds)}

    def visit(stage: str, policies: Iterable[Policy]) -> None:
        new = [policy for policy in dict.fromkeys(policies) if policy not in tried]
        ends = workers.map(stage, [partial(attempt, _task(study, policy)) for policy in new])
        for (subsidy, cap), end in zip(new, ends, strict=True):
            if isinstance(end, FairfleetError):
                tried[subsidy, cap] = PolicyPoint(
                    subsidy=subsidy, max_wait_min=cap, failure=str(end)
                )
            else:
                tried[subsidy, cap] = _judged(end, bounds)

    surrogates = [Surrogate(search, capped=False)] + (
        [Surrogate(search, capped=True)] if caps else []
    )
    visit(
        "Solving a grid of policies",
        (each for surrogate in surrogates for each in surrogate.grid()),
    )
    for number in range(1, search.refinements + 1):
        reach = 1 / (search.levels - 1) / 3**number
        proposed = [
            each for surrogate in surrogates for each in surrogate.propose(tried, bounds, reach)
        ]
        visit(f"Refining the policy, round {number}", proposed)
    if search.refinements:
        visit(
            "Refining the frontier", (each for p in surrogates for each in p.along_frontier(tried))
        )
    return _conclude(search, tried)


def _task(study: Study, policy: Policy) -> Callable[[], PolicyPoint]:
    changes = {"policy.subsidy": policy[0], "policy.max_wait_min": policy[1]}
    return partial(solve_point, study.city, parameters_of(study).replaced(changes))


def solve_point(city: City, parameters: Parameters) -> PolicyPoint:
    solution, policy = solve(city, parameters).require_convergence(), parameters.policy
    found = {**dict(solution.outcome), **dict(solution.equity), "tax": solution.strategy.tax}
    figures = {name: found[name] for name in _FIGURES}
    return PolicyPoint(subsidy=policy.subsidy, max_wait_min=policy.max_wait_min, figures=figures)


def _bounds(limits: Limits, baseline: PolicyPoint, *, file: str) -> Bounds:
    """Give each limited figure's floor and ceiling in its own unit."""
    bounds = {}
    for name, limit in limits:
        if limit is None:
            continue
        unit = baseline.figures[name] if limit.relative else 1.0
        if unit is None or unit <= 0:
            message = "with no policy this figure is zero or does not exist. Give plain values."
            raise InputError(Problem(message, f"search.limits.{name}.relative", file))
        bounds[name] = (
            -np.inf if limit.at_least is None else unit * limit.at_least,
            np.inf if limit.at_most is None else unit * limit.at_most,
        )
    return bounds


def _judged(point: PolicyPoint, bounds: Bounds) -> PolicyPoint:
    broken = tuple(
        name
        for name, value in point.figures.items()
        if name in bounds and (value is None or not bounds[name][0] <= value <= bounds[name][1])
    )
    return point.model_copy(update={"broken_limits": broken})


def _conclude(search: Search, tried: Mapping[Policy, PolicyPoint]) -> PolicySearch:
    # Lighter policies first, so that they win ties: a cap that binds nowhere is never advised.
    points = sorted(tried.values(), key=lambda each: (each.subsidy, -(each.max_wait_min or np.inf)))
    allowed = [point for point in points if point.subsidy >= search.subsidy.min]
    scored = _having([point for point in allowed if point.meets_limits], search.minimise)
    least = min((value for value, _ in scored), default=0.0)
    best = next((point for value, point in scored if value <= least + _SAME * abs(least)), None)
    spatial, social = search.axes
    return PolicySearch(
        minimised=search.minimise,
        best=best,
        summary=_summary(search.minimise, best, tried[0.0, None], allowed),
        baseline=tried[0.0, None],
        points=tuple(points),
        spatial=spatial,
        social=social,
        frontier=frontier(allowed, spatial, social),
    )


def _having(points: Iterable[PolicyPoint], name: str) -> list[tuple[float, PolicyPoint]]:
    return [(value, point) for point in points if (value := point.figures.get(name)) is not None]


def frontier(points: Sequence[PolicyPoint], spatial: str, social: str) -> tuple[PolicyPoint, ...]:
    """Keep the points that no other beats on both figures; of equal points, the first."""
    kept: list[tuple[Floats, PolicyPoint]] = []
    for _, point in _having(points, spatial):
        here = np.array([point.figures[spatial], point.figures[social]])
        if not any((other <= here + _SAME * np.abs(here)).all() for other, _ in kept):
            kept = [(other, each) for other, each in kept if not (here <= other).all()]
            kept.append((here, point))
    return tuple(point for _, point in sorted(kept, key=lambda pair: pair[0][0]))


def _summary(
    measure: str, best: PolicyPoint | None, baseline: PolicyPoint, points: Sequence[PolicyPoint]
) -> str:
    solved = [point for point in points if point.failure is None]
    if best is not None:
        before = baseline.figures[measure]
        against = "" if before is None else f", against {before:.4g} with no policy"
        text = (
            f"Of {len(points)} policies tried, the best within the limits is {best.describe()}: "
            f"{measure} is {best.figures[measure]:.4g}{against}."
        )
    elif any(point.meets_limits for point in solved):
        text = f"No policy within the limits has a value for {measure}."
    else:
        text = f"None of the {len(points)} policies tried meets the limits."
        if solved:
            closest = min(solved, key=lambda point: len(point.broken_limits))
            text += f" Loosen the limit on {' and '.join(closest.broken_limits)}."
    if failed := len(points) - len(solved):
        text += f" There is no equilibrium, or no tax that pays for the subsidy, under {failed}."
    if undefined := len(solved) - len(_having(solved, measure)):
        text += (
            f" The Theil index does not exist under {undefined} of them; minimise spread_within "
            "or spread_between to count them in."
        )
    return text
