"""What the table says of uncertain keys: which drive an effect, and where its sign turns."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from equilibrium.arrays import Floats, ratio
from equilibrium.display import Finding
from sim.results.cells import Cell, Row
from sim.results.judging import headline_figures
from sim.results.table import Case, Effect, Table, as_columns

VEHICLE_COST = "platform.vehicle_cost_per_hour"
_SPARE_DRAWS = 4
"""Beyond one for each key. With fewer, even a perfect ranking can well be chance."""
_CHANCE = 0.05
"""That any key which does nothing is named as a figure's driver."""
_NOTABLE_WEIGHT = 0.2
AtCost = tuple[float, Effect]


class Robustness(Finding):
    """One effect across the draws that could be solved."""

    figure: str
    sign: int
    """At the scenario's own values."""
    kept_share: float
    """The share of draws with that sign."""
    low: float
    high: float
    """The 5th and 95th percentiles of the change."""
    drivers: dict[str, float]
    """By key, strongest first: its standardised rank regression coefficient."""
    explained: float | None
    """The share of the ranks' variance that this regression explains."""
    clear_drivers: list[str] = []
    """The keys whose coefficient is clear of chance."""
    why_no_drivers: Literal["", "too few draws", "within the solver’s precision"] = ""

    @property
    def named_drivers(self) -> list[str]:
        """The keys that matter, and are known to."""
        return [key for key in self.clear_drivers if abs(self.drivers[key]) >= _NOTABLE_WEIGHT]


class UncertaintyStudy(Finding):
    """The policy's effects over a Latin hypercube of the uncertain keys."""

    keys: list[str]
    conclusions: list[Robustness]
    draws: list[dict[str, Cell]]
    """The keys, `error`, and the change in each figure."""

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.draws)

    def driver_rows(self) -> Iterator[Row]:
        for each in self.conclusions:
            for key in each.drivers or self.keys:
                yield {
                    "figure": each.figure,
                    "key": key,
                    "coefficient": each.drivers.get(key),
                    "is_driver": key in each.named_drivers,
                    **each.model_dump(include={"kept_share", "explained", "why_no_drivers"}),
                }


def over_the_draws(table: Table, case: Case) -> UncertaintyStudy | None:
    """Set a case's effects in each draw against those as written."""
    own, draws = table.entry(case), list(table.under(case, "draw"))
    if not (own and draws):
        return None
    keys, conclusions = list(draws[0][0].changes), []
    for figure in headline_figures(own):
        found = [(v.changes, each) for v, entry in draws if (each := entry.measured(figure))]
        if (claim := own.effect(figure)) and any(each.figure == figure for _, each in found):
            conclusions.append(_robustness(claim, found))
    rows = [v.changes | {"error": entry.error} | as_columns(entry.effects) for v, entry in draws]
    return UncertaintyStudy(keys=keys, conclusions=conclusions, draws=rows)


def _robustness(claim: Effect, found: Sequence[tuple[Mapping[str, float], Effect]]) -> Robustness:
    """Take signs from every draw, but sizes only where no spread stands in for a Theil index."""
    points, changes = zip(
        *((p, e.change) for p, e in found if e.figure == claim.figure), strict=True
    )
    low, high = np.percentile(changes, [5, 95])
    keys, causes = list(points[0]), dict[str, Any](drivers={}, explained=None)
    if len(changes) < len(keys) + _SPARE_DRAWS:
        causes["why_no_drivers"] = "too few draws"
    elif high - low <= 2 * claim.precision:  # each end may be off by that
        causes["why_no_drivers"] = "within the solver’s precision"
    else:
        slopes, explained, is_clear = rank_regression(_sample(points), np.array(changes))
        order = np.argsort(-np.abs(slopes), kind="stable")
        causes = {
            "drivers": {keys[n]: slopes[n] for n in order},
            "explained": explained,
            "clear_drivers": [keys[n] for n in order if is_clear[n]],
        }
    kept = np.mean([each.sign == claim.sign for _, each in found])
    return Robustness(
        figure=claim.figure, sign=claim.sign, kept_share=kept, low=low, high=high, **causes
    )


def cause(
    points: Sequence[Mapping[str, float]], leads: Sequence[float], flipped: Sequence[bool]
) -> dict[str, Any]:
    """Find the key that most moves a lead, and the value beyond which the flipped draws lie."""
    if all(flipped) or not any(flipped):
        return {}
    keys, inputs, is_flipped = list(points[0]), _sample(points), np.array(flipped)
    values, others, n = inputs[is_flipped], inputs[~is_flipped], 0
    if len(keys) == 1 and (values.min() > others.max() or values.max() < others.min()):
        is_high = values.min() > others.max()  # nothing else can be the cause
    elif len(points) < len(keys) + _SPARE_DRAWS:
        return {}
    else:
        slopes, _, is_clear = rank_regression(inputs, np.array(leads))
        if not is_clear[n := int(np.argmax(np.abs(slopes)))]:
            return {}
        is_high = slopes[n] < 0
    limit = {"at_least": values[:, n].min()} if is_high else {"at_most": values[:, n].max()}
    return {"key": keys[n], **{name: float(each) for name, each in limit.items()}}


def _sample(points: Sequence[Mapping[str, float]]) -> Floats:
    return np.array([list(each.values()) for each in points])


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
    # After an exact fit the errors are zero, and an unused key's coefficient is rounding.
    return slopes.tolist(), 1 - unexplained, (np.abs(slopes) > np.maximum(limit, 1e-9)).tolist()


def turns(table: Table, case: Case, cost: float) -> list[tuple[AtCost, AtCost]]:
    """Give, on each side of a robotaxi's `cost`, the nearest two between which the sum turns.

    The first of a pair has the net benefit's sign as written. The second may have none.
    """
    own = table.entry(case)
    if not (claim := own and own.effect("welfare")) or not claim.sign:
        return []
    tried = {
        v.changes[VEHICLE_COST]: found
        for v, entry in table.under(case, "alternative", "turning", "sweep")
        if list(v.changes) == [VEHICLE_COST] and (found := entry.effect("welfare"))
    }
    pairs = []
    for side in (-1, 1):
        beyond = sorted((each for each in tried if side * (each - cost) > 0), reverse=side < 0)
        steps = pairwise([(cost, claim), *((each, tried[each]) for each in beyond)])
        pairs += [step for step in steps if step[1][1].sign != claim.sign][:1]
    return pairs


def turning_cost(kept: AtCost, turned: AtCost) -> float:
    """Interpolate to a net benefit of zero. Where the effect has vanished, halve the gap."""
    before, after = kept[1].change or 0.0, turned[1].change or 0.0
    share = before / (before - after) if turned[1].sign else 0.5
    return kept[0] + share * (turned[0] - kept[0])
