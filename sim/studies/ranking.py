"""The order of policies by each aim, and whether it holds under the alternatives and draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import copysign, inf, isinf
from typing import NamedTuple

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.solution import Solution
from sim.results.comparison import GAIN_PER_DOLLAR, Flip, Ranking
from sim.results.effects import Effect
from sim.studies.judging import Sign, precision, sign_of, tally
from sim.studies.uncertainty import SPARE_DRAWS, rank_regression
from sim.validation.outcomes import TRAVELLERS

_BETTER_LOWER = ("within", "between", "vehicle_miles")
_Pair = tuple[str, str]


class Score(NamedTuple):
    """More is better. `margin` is what the solver's precision could add or take away."""

    value: float
    margin: float


@dataclass(frozen=True, eq=False)
class Trial:
    """Every policy in the same conditions: the scenario's own, an alternative's or a draw's."""

    effects: Mapping[str, Sequence[Effect]]
    """By policy. One that could not be solved has none."""
    baseline: Solution | None

    def scores(self, aim: str, poorest: str) -> dict[str, Score]:
        """Rate the policies. Where one has no Theil index, the spread stands in for all."""
        solved = {name: {e.figure: e for e in each} for name, each in self.effects.items() if each}
        if self.baseline is None:
            return {}
        if aim == GAIN_PER_DOLLAR:
            rates = {n: per_dollar(self.effects[n], poorest, self.baseline) for n in solved}
            return {name: rate for name, rate in rates.items() if rate}
        sign = -1 if aim in _BETTER_LOWER else 1
        for figure in (aim, f"spread_{aim}"):
            found = {name: each[figure] for name, each in solved.items() if figure in each}
            if all(each.change is not None for each in found.values()):
                return {
                    name: Score(
                        sign * (e.change or 0), precision(figure, e.baseline, self.baseline)
                    )
                    for name, e in found.items()
                }
        return {}


def poorest_class(weights_on_money: Mapping[str, float]) -> str:
    """Name the low-income class: `low`, or else that which minds a dollar most."""
    return (
        "low"
        if "low" in weights_on_money
        else max(weights_on_money, key=weights_on_money.__getitem__)
    )


def per_dollar(effects: Sequence[Effect], poorest: str, baseline: Solution) -> Score | None:
    """Divide a class's gain by all others' net loss. Where they lose nothing, it is infinite."""
    change = {each.figure: each.change or 0.0 for each in effects}
    if (gain := change.get(TRAVELLERS + poorest)) is None:
        return None
    loss, margin = gain - change["welfare"], precision("welfare", None, baseline)
    if sign_of(loss, margin) == 1:
        return Score(gain / loss, margin * (1 + abs(gain / loss)) / loss)
    return Score(copysign(inf, gain) if sign_of(gain, margin) else 0.0, 0.0)


def rank(
    own: Trial,
    alternatives: Mapping[str, Trial],
    draws: Sequence[Trial],
    points: Sequence[Mapping[str, float]],
    poorest: str,
) -> list[Ranking]:
    """Rank by each aim on which the policies differ. `points` holds each draw's keys."""
    aims = (TRAVELLERS + poorest, GAIN_PER_DOLLAR, "welfare", "ridership", *_BETTER_LOWER)
    trials: dict[str | int, Trial] = dict([*alternatives.items(), *enumerate(draws)])
    rankings = []
    for aim in aims:
        order = _places(scores := own.scores(aim, poorest))
        pairs = [pair for a, b in combinations(order, 2) for pair in product(a, b)]
        if pairs := [pair for pair in pairs if _lead(scores, pair) == 1]:
            tests = {name: each.scores(aim, poorest) for name, each in trials.items()}
            rankings.append(_tested(aim, order, pairs, tests, points))
    return rankings


def _lead(scores: Mapping[str, Score], pair: _Pair) -> Sign:
    """Say whether the first of two policies is clearly ahead, or clearly behind."""
    if not all(name in scores for name in pair):
        return None
    first, second = (scores[name] for name in pair)
    gap = 0.0 if first.value == second.value else first.value - second.value
    return sign_of(gap, first.margin + second.margin)


def _places(scores: Mapping[str, Score]) -> list[list[str]]:
    order: list[list[str]] = []
    for name in sorted(scores, key=lambda name: -scores[name].value):
        if not order or _lead(scores, (order[-1][0], name)):
            order.append([])
        order[-1].append(name)
    return order


def _tested(
    aim: str,
    order: list[list[str]],
    pairs: Sequence[_Pair],
    tests: Mapping[str | int, Mapping[str, Score]],
    points: Sequence[Mapping[str, float]],
) -> Ranking:
    """Judge each pair as a conclusion is judged. Alternatives have names, and draws numbers."""
    judged = {pair: tally(1, {n: _lead(each, pair) for n, each in tests.items()}) for pair in pairs}
    held = set(tests).intersection(*(each.agreeing for each in judged.values()))
    of_first = (each.agreeing for pair, each in judged.items() if pair[0] in order[0])
    flipped = {name for each in judged.values() for name in each.opposing}
    flips = []
    for pair, each in judged.items():
        if each.opposing:
            draws = [n for n in each.opposing if isinstance(n, int)]
            named = [n for n in each.opposing if isinstance(n, str)]
            flip = Flip(passes=pair[1], passed=pair[0], alternatives=named, draws=len(draws))
            cause = _cause(pair, draws, [tests[n] for n in range(len(points))], points)
            flips.append(flip.model_copy(update=cause))
    return Ranking(
        figure=aim,
        order=order,
        tests=len(tests),
        held=len(held),
        first_held=len(set(tests).intersection(*of_first)),
        unclear=len(tests) - len(held) - len(flipped),
        flips=flips,
    )


def _cause(
    pair: _Pair,
    flipped: Sequence[int],
    draws: Sequence[Mapping[str, Score]],
    points: Sequence[Mapping[str, float]],
) -> dict[str, object]:
    """Find the key that most moves the gap between two policies, and where it flips them."""
    gaps = {
        n: each[pair[0]].value - each[pair[1]].value
        for n, each in enumerate(draws)
        if all(name in each for name in pair) and not all(isinf(each[p].value) for p in pair)
    }
    if not 0 < len(flipped) < len(gaps):
        return {}
    names, inputs = list(points[0]), np.array([list(points[n].values()) for n in gaps])
    is_flipped = np.isin(list(gaps), flipped)
    if len(names) == 1:  # nothing else can be the cause
        key, values, others = names[0], inputs[is_flipped], inputs[~is_flipped]
        if values.min() > others.max() or values.max() < others.min():
            return _beyond(key, values, is_high=values.min() > others.max())
    if len(gaps) < len(names) + SPARE_DRAWS:
        return {}
    slopes, _, is_clear = rank_regression(inputs, np.array(list(gaps.values())))
    if not is_clear[n := int(np.argmax(np.abs(slopes)))]:
        return {}
    return _beyond(names[n], inputs[is_flipped, n], is_high=slopes[n] < 0)


def _beyond(key: str, values: Floats, *, is_high: bool) -> dict[str, object]:
    limit = {"at_least": float(values.min())} if is_high else {"at_most": float(values.max())}
    return {"key": key, **limit}
