"""Analytic effects with some keys changed: alternatives, rival policies and uncertain keys."""

from collections.abc import Mapping, Sequence

import numpy as np

from equilibrium.arrays import Floats, ratio
from sim.results.cells import as_cell
from sim.results.effects import Alternative, Effect, Robustness, UncertaintyStudy
from sim.scenario.loading import Study
from sim.scenario.uncertainty import Uncertainty
from sim.studies.effects import as_columns, headline_figures, measured
from sim.studies.solving import without_levers
from sim.studies.variants import Variant, required, solve_variants, varied
from sim.tasks.workers import Workers


def solve_alternatives(study: Study, workers: Workers) -> list[Alternative]:
    named = {name: keys for name, keys in study.scenario.alternatives.items() if keys}
    cases = [varied(study, _beside_its_city(study, name, keys)) for name, keys in named.items()]
    return _named(named, solve_variants(cases, workers, "Solving the alternatives"))


def compare_policies(study: Study, workers: Workers) -> list[Alternative]:
    """Give each named policy's effects against one baseline: the scenario with no policy."""
    named = {name: keys for name, keys in study.scenario.policies.items() if keys}
    if not named:
        return []
    plain = without_levers(study)
    cases = [varied(plain, keys) for keys in named.values()]
    ends = solve_variants(cases, workers, "Solving each policy", baselines=[plain] * len(cases))
    required(ends[0].baseline)
    return _named(named, ends)


def _beside_its_city(study: Study, name: str, keys: dict[str, object]) -> dict[str, object]:
    """Seek a folder that a city's own alternative names beside that city."""
    city = (study.defaults.get("alternatives", {}).get(name) or {}).get("city")
    if city and city == keys.get("city") and (folder := study.city_folder / city).is_dir():
        return keys | {"city": str(folder)}
    return keys


def _named(named: Mapping[str, Mapping[str, object]], ends: Sequence[Variant]) -> list[Alternative]:
    return [
        Alternative(
            name=name,
            changes={key: as_cell(value) for key, value in changes.items()},
            effects=end.effects(),
            error=str(end.error or ""),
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
    ends = solve_variants([varied(study, each) for each in points], workers, "Solving the draws")
    effects = [end.effects() for end in ends]
    draws = [
        {**point, "error": str(end.error or "")} | as_columns(found)
        for point, end, found in zip(points, ends, effects, strict=True)
    ]
    conclusions = []
    for figure in headline_figures(own):
        claim = next(each for each in own if each.figure == figure)
        found = {n: each for n, drawn in enumerate(effects) if (each := measured(drawn, figure))}
        if any(each.figure == figure for each in found.values()):
            conclusions.append(_robustness(claim, list(found.values()), keys, sample[list(found)]))
    return UncertaintyStudy(keys=keys, conclusions=conclusions, draws=draws)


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
