"""The matching law's four verdicts, for each fleet in which it was measured."""

from collections.abc import Iterator

from sim.report.common import words
from sim.report.sections import checks
from sim.results.results import Results
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import Check

_QUESTIONS = {
    "form": ("form", "Form: does any power law fit?", "bend"),
    "elasticity": ("exponent", "Exponent: how fast do waits fall with idle vehicles?", "a₂"),
    "scale": ("level", "Level: are waits as long as it says?", "scale"),
    "area_exponent": ("area term", "Area: how do waits grow with a zone’s area?", "exponent"),
}


def verdicts(results: Results, world: str) -> dict[str, Check]:
    found = {check.check: check for check in checks.city_checks(results, world)}
    return {name: found[key] for name in _QUESTIONS if (key := f"matching.{name}") in found}


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    by_world = [verdicts(results, world) for world in results.matching]
    rows = [
        [
            question,
            f"{symbol} {words.number(by_world[0][name].predicted)}",
            *(_cell(each[name]) for each in by_world),
        ]
        for name, (_, question, symbol) in _QUESTIONS.items()
        if all(name in each for each in by_world)
    ]
    return ["", "Assumed", *(f"With {FLEETS[world]}" for world in results.matching)], rows


def _cell(check: Check) -> str:
    return f"{checks.VERDICTS[check.verdict]}: {words.estimate(checks.measured(check))}"


def summary(results: Results) -> Iterator[str]:
    """Give the verdicts for the most realistic fleet in one sentence."""
    for world in [each for each in results.matching if verdicts(results, each)][-1:]:
        found, clauses = verdicts(results, world), []
        for verdict, verbs in (
            ("holds", ("holds", "hold")),
            ("fails", ("fails", "fail")),
            ("inconclusive", ("is undecided", "are undecided")),
        ):
            if names := [_QUESTIONS[name][0] for name in found if found[name].verdict == verdict]:
                clauses.append(f"the {words.listing(names)} {verbs[len(names) > 1]}")
        a2, ending = found["elasticity"], ""
        if a2.measured is not None:
            measured = words.estimate(checks.measured(a2))
            ending = f" The exponent is {measured}, against {a2.predicted:g} assumed."
        yield f"Of the model’s law of waits, with {FLEETS[world]}, {'; '.join(clauses)}.{ending}"
