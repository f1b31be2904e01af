"""The search for the policy that is best by one figure, within limits on others.

A grid comes first. Each later round interpolates the figures between all the points solved so
far, and solves the policy that looks best, with its neighbours. That follows a limit wherever
it runs, which steps along the axes would not.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from math import hypot
from typing import get_args

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.errors import FairfleetError, InputError, Problem
from equilibrium.model.levers import LEVERS, Policy, amount, levers_of
from equilibrium.phrases import listing
from equilibrium.solution import Solution
from sim.results.judging import sign_of
from sim.results.search import PolicyPoint, PolicySearch
from sim.scenario.loading import Study
from sim.scenario.search import CAPS, OTHER_LEVERS, Limits, Measure, Search
from sim.studies.effects import analytic_effects, gains_of
from sim.studies.search.surrogate import Bounds, Setting, Surrogate
from sim.studies.solving import End, Solver, baseline_of, reason, required

_FIGURES = tuple(dict.fromkeys([*get_args(Measure), *Limits.model_fields]))
_WELFARE = "welfare_gain_per_hour"
_SAME = 1e-5
"""Two policies tie within this share of a figure."""
_Figures = dict[str, float | None]


def search_policy(study: Study, solver: Solver) -> PolicySearch:
    """Search as the scenario's `search` section says."""
    search, own = study.scenario.search or Search(), study.scenario.policy
    _check(study, search)
    no_rules = _under(study, own.without_levers())
    ends = solver.solve([no_rules, baseline_of(study)], "Solving with no policy")
    plain, start = map(required, ends)
    if plain.equity.theil is None:
        search = search.by_spread()
    bounds = _bounds(search.limits, _figures(plain, plain, start), file=str(study.file))
    tried: dict[Setting, PolicyPoint] = {}

    def judged(policy: Policy, end: End) -> PolicyPoint:
        if isinstance(end, FairfleetError):
            return _point(policy, failure=reason(end, study))
        figures = _figures(end, plain, start)
        broken = [
            name
            for name, value in figures.items()
            if name in bounds and (value is None or not bounds[name][0] <= value <= bounds[name][1])
        ]
        return _point(policy, figures=figures, broken_limits=broken)

    def visit(stage: str, settings: Iterable[Setting]) -> None:
        new = {each: _policy(search, own, each) for each in settings if each not in tried}
        cases = [_under(study, each) if each.is_active else no_rules for each in new.values()]
        tried.update(zip(new, map(judged, new.values(), solver.solve(cases, stage)), strict=True))

    caps = [name for name in CAPS if name in search.ranges]
    lifted = (each for count in range(len(caps), -1, -1) for each in combinations(caps, count))
    surrogates = [Surrogate(search, each) for each in lifted]
    visit("Solving a grid of policies", (each for one in surrogates for each in one.grid()))
    for number in range(1, search.refinements + 1):
        reach = 1 / (search.levels - 1) / 3**number
        proposed = [each for one in surrogates for each in one.propose(tried, bounds, reach)]
        visit(f"Refining the policy, round {number}", proposed)
    if search.refinements and search.objective in get_args(Measure):
        proposed = [each for one in surrogates for each in one.along_frontier(tried)]
        visit("Refining the frontier", proposed)

    # A cap that binds nowhere is never advised: the best is tried without it, and wins the tie.
    best = _best(search, sorted(tried.values(), key=_weight), plain)
    for setting in [dict(zip(search.ranges, s, strict=True)) for s in tried if tried[s] is best]:
        visit("Lifting each cap", (tuple((setting | {cap: None}).values()) for cap in caps))
    points = sorted(tried.values(), key=_weight)
    baseline = judged(own.without_levers(), ends[0])
    has_baseline = any(point.figures == baseline.figures for point in points)
    return PolicySearch(
        minimised=None if search.maximise else search.minimise or "theil",
        maximised=search.maximise,
        levers=tuple(search.ranges),
        best=_best(search, points, plain),
        baseline=baseline,
        points=tuple(points if has_baseline else [baseline, *points]),
        spatial=search.axes[0],
        social=search.axes[1],
        frontier=frontier(points, *search.axes),
    )


def _policy(search: Search, own: Policy, setting: Setting) -> Policy:
    """Set the levers searched. The rest stay as the scenario has them."""
    searched = dict(zip(search.ranges, setting, strict=True))
    values: dict[str, object] = {**searched, **_shares_that_fit(own, searched)}
    if searched.keys().isdisjoint(OTHER_LEVERS):
        values.setdefault("max_wait_min", None)  # here a null range has always meant no cap
    for name, value in searched.items():
        if value is not None and isinstance(by_zone := getattr(own, name), dict) and by_zone:
            most = amount(by_zone)
            values[name] = {
                zone: None if given is None else value * (given / most if most else 1)
                for zone, given in by_zone.items()
            }
    return own.replaced(values)


def _shares_that_fit(own: Policy, values: Mapping[str, float | None]) -> dict[str, float]:
    """Scale down the searched shares of the fees, where they would spend more than is left."""
    searched = {name: values[name] or 0.0 for name in levers_of("share") if name in values}
    left = 1 - sum(getattr(own, name) for name in levers_of("share") if name not in values)
    total = sum(searched.values())
    return {name: each * left / total for name, each in searched.items()} if total > left else {}


def _check(study: Study, search: Search) -> None:
    """Raise what is the user's mistake. Caps that clash only fail some points, so are left out."""
    ranges = search.ranges
    ends = {name: each.min if name in CAPS else each.max for name, each in ranges.items()}
    ends |= _shares_that_fit(study.scenario.policy, ends)
    strongest = {f"policy.{name}": each for name, each in ends.items()}
    policy = study.replaced(strongest | {"policy.max_fleet": None}).scenario.policy
    for share in levers_of("share"):
        if share in ranges and not policy.has_fees:
            fees = listing(levers_of("fee"), joint="or")
            message = f"there are no fees to pass on. Give {fees}, or remove it."
            raise InputError(Problem(message, f"search.{share}", str(study.file)))


def _under(study: Study, policy: Policy) -> Study:
    """Set a policy unchecked, so that the solver says what is wrong with it."""
    changes = {"policy": policy, "strategy": None}
    return replace(study, scenario=study.scenario.model_copy(update=changes))


def _figures(solution: Solution, baseline: Solution, start: Solution) -> _Figures:
    """Give what can be optimised or limited, under the names that the `search` section uses."""
    found = {**dict(solution.outcome), **dict(solution.equity), "tax": solution.strategy.tax}
    found["vehicle_miles_per_hour"] = sum(solution.outcome.vehicle_miles_per_hour.values())
    found["spread"] = hypot(solution.equity.spread_within, solution.equity.spread_between)
    effects = analytic_effects(solution, baseline, gains=gains_of(solution, baseline, start))
    found[_WELFARE] = next(each.change for each in effects if each.figure == "welfare")
    return {name: found[name] for name in _FIGURES}


def _point(policy: Policy, **found: object) -> PolicyPoint:
    return PolicyPoint.model_validate({name: getattr(policy, name) for name in LEVERS} | found)


def _bounds(limits: Limits, baseline: _Figures, *, file: str) -> Bounds:
    """Give each limited figure's floor and ceiling in its own unit."""
    bounds = {}
    for name, limit in limits:
        if limit is None:
            continue
        unit = baseline[name] if limit.relative else 1.0
        if unit is None or unit <= 0:
            message = "with no policy this figure is zero or does not exist. Give plain values."
            raise InputError(Problem(message, f"search.limits.{name}.relative", file))
        bounds[name] = (
            -np.inf if limit.at_least is None else unit * limit.at_least,
            np.inf if limit.at_most is None else unit * limit.at_most,
        )
    return bounds


def _weight(point: PolicyPoint) -> list[float]:
    """Order policies from the lightest, lever by lever."""
    return [-(point.value(n) or np.inf) if n in CAPS else point.value(n) or 0.0 for n in LEVERS]


def _best(search: Search, points: list[PolicyPoint], plain: Solution) -> PolicyPoint | None:
    """Give the first of the points within the limits that no other clearly beats."""
    scored = [
        (search.sign * value, point)
        for point in points
        if point.meets_limits and (value := point.figures[search.objective]) is not None
    ]
    least = min((value for value, _ in scored), default=0.0)
    margin = _SAME * abs(plain.welfare.total_per_hour if search.objective == _WELFARE else least)
    return next((point for value, point in scored if not sign_of(value - least, margin)), None)


def frontier(points: Iterable[PolicyPoint], spatial: str, social: str) -> tuple[PolicyPoint, ...]:
    """Keep the points that no other beats on both figures; of equal points, the first."""
    kept: list[tuple[Floats, PolicyPoint]] = []
    for point in (each for each in points if each.figures.get(spatial) is not None):
        here = np.array([point.figures[spatial], point.figures[social]])
        if not any((other <= here + _SAME * np.abs(here)).all() for other, _ in kept):
            kept = [(other, each) for other, each in kept if not (here <= other).all()]
            kept.append((here, point))
    return tuple(point for _, point in sorted(kept, key=lambda pair: pair[0][0]))
