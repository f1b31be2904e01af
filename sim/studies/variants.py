"""Analytic effects with some keys changed: alternatives, rival policies and uncertain keys."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.errors import FairfleetError
from sim.results.cells import as_cell
from sim.results.effects import Alternative, Effect, Robustness, UncertaintyStudy
from sim.scenario.loading import Study
from sim.scenario.uncertainty import Uncertainty
from sim.studies.effects import analytic_effects, headline_figures, measured
from sim.studies.solving import solve_each, solve_pairs, without_levers
from sim.tasks.workers import Workers, attempt

_ALONE: dict[str, object] = {"sweep": {}, "solver.certificate": False}


def solve_alternatives(study: Study, workers: Workers) -> list[Alternative]:
    named = {name: keys for name, keys in study.scenario.alternatives.items() if keys}
    variants = [_beside_its_city(study, name, keys) for name, keys in named.items()]
    return _named(named, _effects_under(study, variants, workers, "Solving the alternatives"))


def compare_policies(study: Study, workers: Workers) -> list[Alternative]:
    """Give each named policy's effects against one baseline: the scenario with no policy."""
    named = {name: keys for name, keys in study.scenario.policies.items() if keys}
    plain = without_levers(study)
    studies = [attempt(partial(plain.changed, keys | _ALONE)) for keys in named.values()]
    baseline, *ends = solve_each([plain, *studies], workers, "Solving each policy")
    if isinstance(baseline, FairfleetError):
        raise baseline
    return _named(
        named,
        [
            e if isinstance(e, FairfleetError) else analytic_effects(e.solution, baseline.solution)
            for e in ends
        ],
    )


def _beside_its_city(study: Study, name: str, keys: dict[str, object]) -> dict[str, object]:
    """Seek a folder that a city's own alternative names beside that city."""
    city = (study.defaults.get("alternatives", {}).get(name) or {}).get("city")
    if city and city == keys.get("city") and (folder := study.city_folder / city).is_dir():
        return keys | {"city": str(folder)}
    return keys


def _named(
    named: Mapping[str, Mapping[str, object]], ends: Sequence[list[Effect] | FairfleetError]
) -> list[Alternative]:
    return [
        Alternative(
            name=name,
            changes={key: as_cell(value) for key, value in changes.items()},
            effects=[] if isinstance(end, FairfleetError) else end,
            error=str(end) if isinstance(end, FairfleetError) else "",
        )
        for (name, changes), end in zip(named.items(), ends, strict=True)
    ]


def study_uncertainty(
    study: Study, settings: Uncertainty, own: Sequence[Effect], workers: Workers
) -> UncertaintyStudy:
    """Solve a Latin hypercube of the ranges, and set its effects against the scenario's `own`."""
    from scipy.stats import qmc

    keys = list(settings.ranges)
    sample = qmc.LatinHypercube(len(keys), rng=settings.seed).random(settings.draws)
    points = [settings.at(shares) for shares in sample.tolist()]
    ends = _effects_under(study, points, workers, "Solving the draws")
    solved = {n: end for n, end in enumerate(ends) if not isinstance(end, FairfleetError)}
    draws = [
        {**point, "error": "" if n in solved else str(ends[n])}
        | {f"effect.{each.figure}": each.change for each in solved.get(n, ())}
        for n, point in enumerate(points)
    ]
    conclusions = []
    for figure in headline_figures(own):
        claim = next(each for each in own if each.figure == figure)
        found = {n: each for n in solved if (each := measured(solved[n], figure))}
        if any(each.figure == figure for each in found.values()):
            conclusions.append(_robustness(claim, list(found.values()), keys, sample[list(found)]))
    return UncertaintyStudy(keys=keys, conclusions=conclusions, draws=draws)


def _effects_under(
    study: Study, variants: Sequence[Mapping[str, object]], workers: Workers, stage: str
) -> list[list[Effect] | FairfleetError]:
    studies = [attempt(partial(study.changed, {**changes, **_ALONE})) for changes in variants]
    return [
        end
        if isinstance(end, FairfleetError)
        else analytic_effects(end[0].solution, end[1].solution)
        for end in solve_pairs(studies, workers, stage)
    ]


def _robustness(claim: Effect, found: list[Effect], keys: list[str], sample: Floats) -> Robustness:
    """Take signs from every draw, but sizes only where no spread stands in for a Theil index."""
    alike = [each.figure == claim.figure for each in found]
    changes = np.array([each.change for each in found], dtype=float)[alike]
    slopes, explained = rank_regression(sample[alike], changes)
    low, high = np.percentile(changes, [5, 95])
    return Robustness(
        figure=claim.figure,
        sign=claim.sign,
        kept_share=np.mean([each.sign == claim.sign for each in found]),
        low=low,
        high=high,
        drivers=dict(sorted(zip(keys, slopes, strict=False), key=lambda pair: -abs(pair[1]))),
        explained=explained,
    )


def rank_regression(inputs: Floats, output: Floats) -> tuple[list[float], float | None]:
    """Give standardised rank regression coefficients and their R², if the draws are enough."""
    from scipy.stats import rankdata

    if len(output) < inputs.shape[1] + 3 or np.ptp(output) == 0:
        return [], None
    ranks = np.asarray(rankdata(np.column_stack((inputs, output)), axis=0), dtype=np.float64)
    scores = ratio(ranks - ranks.mean(axis=0), ranks.std(axis=0))
    slopes = np.linalg.lstsq(scores[:, :-1], scores[:, -1])[0]
    return slopes.tolist(), float(1 - np.var(scores[:, -1] - scores[:, :-1] @ slopes))
