"""Named policies side by side, and how far their ranking can be trusted."""

from collections.abc import Iterator, Sequence

from equilibrium.display import Finding
from sim.results.answer import Answer
from sim.results.effects import Alternative, Conclusion, UncertaintyStudy, as_columns
from sim.results.figures import PER_DOLLAR


class Money(Finding):
    """What a policy raises and spends, in dollars an hour."""

    fees: float
    tax: float
    discounts: float
    """The subsidy, the discount that fees buy, and the feeder discount."""
    transit: float
    """The fees that the agency spends."""
    unspent: float
    """Fees that were set aside for a discount or for the agency, and are left over."""


class ComparedPolicy(Alternative):
    """One of a scenario's `policies`."""

    answer: Answer | None = None
    money: Money | None = None
    gain_per_dollar: float | None = None
    """The poorest class's gain for each dollar that all others lose. None unless both happen."""
    conclusions: list[Conclusion] = []
    alternatives: list[Alternative] = []
    """Its effects under each of the scenario's alternatives."""
    uncertainty: UncertaintyStudy | None = None
    cautions: list[str] = []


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


def rows_of_rankings(rankings: Sequence[Ranking]) -> Iterator[dict[str, object]]:
    for each in rankings:
        counts = each.model_dump(include={"tests", "held", "first_held", "unclear"})
        for place, names in enumerate(each.order, 1):
            yield from ({"figure": each.figure, "place": place, "name": n, **counts} for n in names)


def rows_of_tests(policies: Sequence[ComparedPolicy]) -> Iterator[dict[str, object]]:
    """Give a row for each policy in the scenario, under each alternative and in each draw."""
    for policy in policies:
        own = (dict(policy.money) if policy.money else {}) | {PER_DOLLAR: policy.gain_per_dollar}
        for each in (policy, *policy.alternatives):
            test, more = ("scenario", own) if each is policy else (each.name, {})
            changes = as_columns(each.effects)
            yield {"name": policy.name, "test": test, "error": each.error, **more, **changes}
        for number, draw in enumerate(policy.uncertainty.draws if policy.uncertainty else (), 1):
            yield {"name": policy.name, "test": f"draw {number}", **draw}
