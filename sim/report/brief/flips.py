"""What would turn a finding round, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.report.brief.reading import Reading, in_a_sentence
from sim.report.common import amounts, keys, words
from sim.results.judging import GROUPS
from sim.results.ranking import rank
from sim.results.table import CORRECTED, CORRECTED_SIMULATED, WRITTEN, Case
from sim.results.uncertainty import VEHICLE_COST, cause, turning_cost, turns
from sim.validation.assumptions import ANALYTIC, FLEETS
from sim.validation.outcomes import TRAVELLERS

BASES = {
    ANALYTIC: "the model",
    CORRECTED: "the spatial law",
    CORRECTED_SIMULATED: "the spatial law and a realistic fleet",
    **FLEETS,
}
"""Each basis, to follow "with"."""


def flips(reading: Reading) -> Iterator[str]:
    """Give the signs that turn, the orders that change, and the tests that have no answer."""
    results, found = reading.results, []
    gain = TRAVELLERS + results.poorest
    nouns = {"welfare": "net benefit", gain: f"{words.class_name(results.poorest)} gain"}
    for case in sorted(reading.shown, key=lambda each: each is not reading.lead):
        figures = nouns | ({"ridership": "effect on ridership"} if case is reading.lead else {})
        whose = f" of {in_a_sentence(case)}" * bool(reading.shown[1:])
        for figure, noun in figures.items():
            own = reading.entry(case).effect(figure)
            for sign, turned in ((1, "positive"), (-1, "negative")):
                if own and own.sign != sign and (when := _when(reading, case, figure, sign)):
                    found.append(f"The {noun}{whose} turns {turned} {when}.")
        if case is reading.lead:
            found += _orders(reading, nouns)
    tests = {v.name for case in reading.shown for v, e in reading.tests(case) if not e.error}
    if tests and not found:
        names = words.listing(nouns.values(), joint="or")
        found.append(f"None of {words.counted(len(tests), 'test')} turns the sign of the {names}.")
    yield from found
    for case in reading.shown:
        if failed := [variation for variation, entry in reading.tests(case) if entry.error]:
            named = [each.name for each in failed if each.kind not in GROUPS]
            if others := len(failed) - len(named):
                named.append(f"{others} other settings")
            subject = case.name if case.role == "named" else in_a_sentence(case)
            yield f"{words.sentence_case(subject)} has no answer with {words.listing(named)}."


def _when(reading: Reading, case: Case, figure: str, turned: int) -> str:
    """Say under which tests a figure has the sign `turned`."""
    entry, tests = reading.entry(case), reading.tests(case)
    sign = -turned
    opposing = [v for v, each in tests if (there := each.effect(figure)) and there.sign * sign < 0]
    clauses = list(_at_costs(reading, case)) if figure == "welfare" else []
    if clauses:
        opposing = [each for each in opposing if list(each.changes) != [VEHICLE_COST]]
    named = [each.name for each in opposing if each.kind not in GROUPS]
    named = ["the usual assumptions" if name == WRITTEN else name for name in named]
    named += [BASES[e.basis] for e in entry.effects if e.figure == figure and e.sign * sign < 0]
    clauses += [f"with {words.listing(named, joint='or')}"] * bool(named)
    for kind, group in GROUPS.items():
        if count := sum(each.kind == kind for each in opposing):
            solved = [(v, e) for v, each in tests if v.kind == kind and (e := each.effect(figure))]
            leads = [sign * (e.change or 0) for _, e in solved]
            flipped = [e.sign * sign < 0 for _, e in solved]
            why = cause([v.changes for v, _ in solved], leads, flipped) if kind == "draw" else {}
            clauses.append(f"in {count} of {len(solved)} {group}{_where(why)}")
    return ", or ".join(clauses)


def _at_costs(reading: Reading, case: Case) -> Iterator[str]:
    cost = reading.results.settings.platform.vehicle_cost_per_hour
    for kept, turned in turns(reading.results.table, case, cost):
        if turned[1].sign and reading.variation == WRITTEN:
            at = amounts.total(turning_cost(kept, turned), signed=False)
            side = "over" if turned[0] > cost else "under"
            yield f"if a robotaxi costs {side} about {at} an hour"


def _where(why: Mapping[str, Any]) -> str:
    if not why.get("key"):
        return ""
    side = "at_least" if why.get("at_least") is not None else "at_most"
    limit = keys.value(why["key"], float(f"{why[side]:.3g}"))
    return f", where “{keys.label(why['key'])}” is {side.replace('_', ' ')} {limit}"


def _orders(reading: Reading, nouns: Mapping[str, str]) -> Iterator[str]:
    results = reading.results
    for ranking in rank(results.table, reading.policies, results.poorest, reading.variation):
        for flip in ranking.flips:
            if ranking.figure in nouns and flip.passed in ranking.order[0]:
                named = words.listing(flip.alternatives, joint="or")
                when = [f"with {named}"] if named else []
                if flip.draws:
                    when.append(f"in {words.counted(flip.draws, 'draw')}{_where(dict(flip))}")
                passing = f"“{flip.passes}” passes “{flip.passed}”"
                yield f"By {nouns[ranking.figure]}, {passing} {', and '.join(when)}."
