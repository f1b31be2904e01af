"""A policy's effects over ranges of uncertain keys, and the keys that drive them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from equilibrium.arrays import Floats, ratio
from equilibrium.solution import Solution
from sim.results.effects import Effect, Robustness, UncertaintyStudy
from sim.scenario.loading import Study
from sim.scenario.uncertainty import Uncertainty
from sim.studies.conclusions import Cases
from sim.studies.effects import as_columns, headline_figures, measured
from sim.studies.judging import precision
from sim.studies.variants import Variant, solve_variants, varied
from sim.tasks.workers import Workers

SPARE_DRAWS = 4
"""Beyond one for each key. With fewer, even a perfect ranking can well be chance."""
_CHANCE = 0.05
"""That any key which does nothing is named as a figure's driver."""


def study_uncertainty(
    study: Study, settings: Uncertainty, own: Sequence[Effect], baseline: Solution, workers: Workers
) -> tuple[UncertaintyStudy, Cases]:
    """Solve a Latin hypercube of the ranges, and set its effects against the scenario's `own`."""
    points = draw_points(settings)
    ends = solve_variants([varied(study, each) for each in points], workers, "Solving the draws")
    return summarise(points, ends, own, baseline)


def draw_points(settings: Uncertainty) -> list[dict[str, float]]:
    from scipy.stats import qmc

    sample = qmc.LatinHypercube(len(settings.ranges), rng=settings.seed).random(settings.draws)
    return [settings.at(shares) for shares in sample.tolist()]


def summarise(
    points: Sequence[Mapping[str, float]],
    ends: Sequence[Variant],
    own: Sequence[Effect],
    baseline: Solution,
) -> tuple[UncertaintyStudy, Cases]:
    """Set the effects at these points against a policy's `own`."""
    keys, sample = list(points[0]), np.array([list(each.values()) for each in points])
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
            margin = precision(figure, claim.baseline, baseline)
            values = sample[list(found)]
            conclusions.append(_robustness(claim, list(found.values()), keys, values, margin))
    return UncertaintyStudy(keys=keys, conclusions=conclusions, draws=draws), effects


def _robustness(
    claim: Effect, found: list[Effect], keys: list[str], sample: Floats, margin: float
) -> Robustness:
    """Take signs from every draw, but sizes only where no spread stands in for a Theil index."""
    alike = [each.figure == claim.figure for each in found]
    changes = np.array([each.change for each in found], dtype=float)[alike]
    low, high = np.percentile(changes, [5, 95])
    spread = Robustness(
        figure=claim.figure,
        sign=claim.sign,
        kept_share=np.mean([each.sign == claim.sign for each in found]),
        low=low,
        high=high,
        drivers={},
        explained=None,
        clear_drivers=[],
    )
    if len(changes) < len(keys) + SPARE_DRAWS:
        return spread.model_copy(update={"why_no_drivers": "too few draws"})
    if high - low <= 2 * margin:  # each end may be off by the margin
        return spread.model_copy(update={"why_no_drivers": "within the solver’s precision"})
    slopes, explained, is_clear = rank_regression(sample[alike], changes)
    order = np.argsort(-np.abs(slopes), kind="stable")
    return spread.model_copy(
        update={
            "drivers": {keys[n]: slopes[n] for n in order},
            "explained": explained,
            "clear_drivers": [keys[n] for n in order if is_clear[n]],
        }
    )


def rank_regression(inputs: Floats, output: Floats) -> tuple[list[float], float, list[bool]]:
    """Give standardised rank regression coefficients, R², and which are clear of chance."""
    from scipy.stats import rankdata

    ranks = np.asarray(rankdata(np.column_stack((inputs, output)), axis=0), dtype=np.float64)
    scores = ratio(ranks - ranks.mean(axis=0), ranks.std(axis=0))
    (count, keys), x, y = inputs.shape, scores[:, :-1], scores[:, -1]
    slopes = np.linalg.lstsq(x, y)[0]
    unexplained, freedom = float(np.var(y - x @ slopes)), count - keys - 1
    errors = np.sqrt(np.diag(np.linalg.pinv(x.T @ x)) * count * unexplained / freedom)
    limit = stdtrit(freedom, 1 - _CHANCE / 2 / keys) * errors
    # After an exact fit the errors are zero, and an idle key's coefficient is rounding.
    return slopes.tolist(), 1 - unexplained, (np.abs(slopes) > np.maximum(limit, 1e-9)).tolist()
