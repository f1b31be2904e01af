"""The order of policies by each aim, and whether it holds under the other variations."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from math import inf, isinf
from typing import NamedTuple

from equilibrium.display import Finding
from sim.results import figures
from sim.results.cells import Row
from sim.results.judging import Sign, sign_of
from sim.results.table import WRITTEN, Case, Entry, Table, Variation
from sim.results.uncertainty import cause
from sim.validation.outcomes import TRAVELLERS

_Pair = tuple[str, str]


class Flip(Finding):
    """Where one policy passes another that is ahead of it in the scenario."""

    passes: str
    passed: str
    alternatives: list[str] = []
    draws: int = 0
    """In how many draws."""
    key: str | None = None
    """The uncertain key that most moves the gap between the two, if one is clear of chance."""
    at_least: float | None = None
    at_most: float | None = None
    """Those draws all have `key` beyond one of these."""


class Ranking(Finding):
    """The policies by one aim, and the tests of that order: the alternatives and the draws."""

    figure: str
    """An effect's figure, or `gain_per_dollar`."""
    order: list[list[str]]
    """The best first. Policies within the solver's precision of each other share a place."""
    tests: int
    """Those in which at least two of the policies were solved."""
    held: int
    """The tests in which every policy stays clearly ahead of those below it."""
    first_held: int
    """Those in which the best do."""
    unclear: int
    """Those that reverse nothing, yet have a tie."""
    flips: list[Flip] = []

    def rows(self) -> Iterator[Row]:
        counts = self.model_dump(include={"tests", "held", "first_held", "unclear"})
        for place, names in enumerate(self.order, 1):
            yield from ({"figure": self.figure, "place": place, "name": n, **counts} for n in names)


class Score(NamedTuple):
    """More is better. `margin` is what the solver's precision could add or take away."""

    value: float
    margin: float


_Scores = Mapping[str, Score]


def poorest_class(weights_on_money: Mapping[str, float]) -> str:
    """Name the low-income class: `low`, or else that which minds a dollar most."""
    if "low" in weights_on_money:
        return "low"
    return max(weights_on_money, key=weights_on_money.__getitem__)


def rank(
    table: Table, policies: Sequence[Case], poorest: str, claim: str = WRITTEN
) -> list[Ranking]:
    """Rank by each aim on which the policies differ, as found under the variation `claim`."""
    gain = TRAVELLERS + poorest

    def scores(aim: str, variation: str) -> _Scores:
        entries = {each.name: table.entry(each, variation) for each in policies}
        return _scores({n: e for n, e in entries.items() if e and not e.error}, aim, gain)

    helps = any(each.value > each.margin for each in scores(gain, claim).values())
    aims = (gain, figures.PER_DOLLAR) if helps else ()
    tests = {v.name: v for each in policies for v, _ in table.tests(each, claim)}
    rankings = []
    for aim in (*aims, "welfare", "ridership", "within", "between", "vehicle_miles"):
        order = _places(own := scores(aim, claim))
        pairs = [pair for a, b in combinations(order, 2) for pair in product(a, b)]
        if pairs := [pair for pair in pairs if _lead(own, pair) == 1]:
            tested = [(each, scores(aim, name)) for name, each in tests.items()]
            rankings.append(_tested(aim, order, pairs, tested))
    return rankings


def _scores(entries: Mapping[str, Entry], aim: str, gain: str) -> _Scores:
    """Rate the policies. Where one has no Theil index, the spread stands in for all."""
    if aim == figures.PER_DOLLAR:
        return {name: _per_dollar(entry, gain) for name, entry in entries.items()}
    for figure in (aim, f"spread_{aim}"):
        found = {name: each for name, entry in entries.items() if (each := entry.effect(figure))}
        if len(found) == len(entries):
            better = figures.named(figure).better
            return {n: Score(better * (e.change or 0), e.precision) for n, e in found.items()}
    return {}


def _per_dollar(entry: Entry, gain: str) -> Score:
    """Put a gain that costs others nothing first, and no gain last."""
    if rate := entry.effect(figures.PER_DOLLAR):
        return Score(rate.change or 0, rate.precision)
    helped = entry.effect(gain)
    return Score(inf if helped and helped.sign > 0 else -inf, 0.0)


def _lead(scores: _Scores, pair: _Pair) -> Sign:
    """Say whether the first of two policies is clearly ahead, or clearly behind."""
    first, second = (scores[name] for name in pair)
    gap = 0.0 if first.value == second.value else first.value - second.value
    return sign_of(gap, first.margin + second.margin)


def _places(scores: _Scores) -> list[list[str]]:
    order: list[list[str]] = []
    for name in sorted(scores, key=lambda name: -scores[name].value):
        if not order or _lead(scores, (order[-1][0], name)):
            order.append([])
        order[-1].append(name)
    return order


def _tested(
    aim: str, order: list[list[str]], pairs: Sequence[_Pair], tests: list[tuple[Variation, _Scores]]
) -> Ranking:
    """Judge each pair in the tests in which both were solved. Only a clear lead holds."""
    leads = ({p: _lead(each, p) for p in pairs if each.keys() >= {*p}} for _, each in tests)
    tried = list(filter(None, leads))
    held = sum(set(each.values()) == {1} for each in tried)
    return Ranking(
        figure=aim,
        order=order,
        tests=len(tried),
        held=held,
        first_held=sum(all(each[p] == 1 for p in each if p[0] in order[0]) for each in tried),
        unclear=sum(-1 not in each.values() for each in tried) - held,
        flips=[flip for pair in pairs if (flip := _flip(pair, tests))],
    )


def _flip(pair: _Pair, tests: list[tuple[Variation, _Scores]]) -> Flip | None:
    both = [(v, each) for v, each in tests if each.keys() >= {*pair}]
    if not (opposing := [v for v, each in both if _lead(each, pair) == -1]):
        return None
    draws = [
        (v.changes, each[pair[0]].value - each[pair[1]].value, _lead(each, pair) == -1)
        for v, each in both
        if v.kind == "draw" and not all(isinf(each[name].value) for name in pair)
    ]
    named = [each.name for each in opposing if each.kind != "draw"]
    why, count = cause(*zip(*draws, strict=True)) if draws else {}, len(opposing) - len(named)
    return Flip(passes=pair[1], passed=pair[0], alternatives=named, draws=count, **why)
