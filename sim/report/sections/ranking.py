"""The order of the policies by each aim, how often it holds, and what flips it."""

from collections.abc import Iterator

from sim.report.common import units, words
from sim.report.sections import effects
from sim.results.comparison import GAIN_PER_DOLLAR, Flip, Ranking
from sim.results.effects import SPREAD, Conclusion
from sim.results.results import Results
from sim.studies.ranking import poorest_class
from sim.validation.outcomes import TRAVELLERS, UNITS

_AIMS = {
    "welfare": "Net benefit",
    "ridership": "Transit ridership",
    "within": "Equality across zones",
    "between": "Equality between classes",
    "vehicle_miles": "Fewer vehicle-miles",
}


def poorest(results: Results) -> str:
    weights = results.scenario["travellers"]["classes"]
    return poorest_class({name: weights[name]["money"] for name in results.city.classes})


def aim(results: Results, figure: str) -> str:
    gain = words.sentence_case(f"{words.class_name(poorest(results))} gain")
    if figure == GAIN_PER_DOLLAR:
        return f"{gain} per {units.sign()}1 lost"
    return gain if figure.startswith(TRAVELLERS) else units.text(_AIMS[figure])


def heading(results: Results) -> str:
    """Say how the ranking was tested."""
    first = next(each for each in results.policies if each.effects)
    draws = first.uncertainty.draws if first.uncertainty else []
    tests = (("alternative", len(first.alternatives)), ("draw", len(draws)))
    if made := words.listing(words.counted(count, noun) for noun, count in tests if count):
        return f"The ranking, tested on {made}"
    return "The ranking is untested: add alternatives or uncertainty to test it"


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Give a row an aim."""
    rows = [
        [
            aim(results, each.figure),
            " > ".join(" = ".join(names) for names in each.order),
            *(f"{count} of {each.tests}" for count in (each.held, each.first_held) if each.tests),
        ]
        for each in results.rankings
    ]
    return ["", "Best first", "The order holds in", "The best stays best in"][: len(rows[0])], rows


def doubts(results: Results, *, most: int | None = None) -> dict[str, list[str]]:
    """Give, under their headings, what changes the order and what changes an effect's sign."""
    flips, reversals = [*_flips(results, most)], [*_reversals(results)]
    found = {"What flips it": flips, "Effects that reverse": reversals}
    return {title: lines for title, lines in found.items() if lines}


def _flips(results: Results, most: int | None) -> Iterator[str]:
    """Say, aim by aim, what changes the order. Changes at the top come first."""
    counts = {each.unclear for each in results.rankings}
    if is_shared := len(counts) == 1 and len(results.rankings) > 1 and 0 not in counts:
        yield f"Under every aim, {_unclear(results.rankings[0])}."
    for each in results.rankings:
        said = [_flip(flip) for flip in each.flips[:most]]
        if more := len(each.flips) - len(said):
            said.append(f"{words.counted(more, 'more pair')} can swap")
        if each.unclear and not is_shared:
            said.append(_unclear(each))
        if said:
            yield f"{aim(results, each.figure)}: {'; '.join(said)}."


def _unclear(ranking: Ranking) -> str:
    verb = "has" if ranking.unclear == 1 else "have"
    return f"{words.counted(ranking.unclear, 'test')} {verb} a tie or an unsolved policy"


def _flip(flip: Flip) -> str:
    where = [f"with {words.listing(flip.alternatives, most=3, joint='or')}"] * bool(
        flip.alternatives
    )
    if flip.draws:
        where.append(f"in {words.counted(flip.draws, 'draw')}{_cause(flip)}")
    return f"{flip.passes} passes {flip.passed} {', and '.join(where)}"


def _cause(flip: Flip) -> str:
    if flip.key is None:
        return ""
    name, factor = units.key(flip.key)
    is_high = flip.at_least is not None
    limit = words.number((flip.at_least or flip.at_most or 0) * factor)
    reach = ("from " if is_high else "up to ") * (flip.draws > 1)
    return f", helped by a {'high' if is_high else 'low'} {name} ({reach}{limit})"


def _reversals(results: Results) -> Iterator[str]:
    """Say which of each policy's own effects change sign, and in which tests."""
    for policy in results.policies:
        turned = [
            f"{effects.label(each.figure).lower()} ({_tests(each)})"
            for each in policy.conclusions
            if each.verdict == "reverses"
        ]
        if turned:
            yield f"{words.sentence_case(policy.name)}: {'; '.join(turned)}."


def _tests(conclusion: Conclusion) -> str:
    named = {SPREAD: "as a spread"} | {unit: units.text(unit.replace("_", " ")) for unit in UNITS}
    named |= {name: f"in {n} of {of} {name}" for name, (n, of) in conclusion.opposing_cases.items()}
    return ", ".join(named.get(name, f"with {name}") for name in conclusion.opposing)
