"""The matching law's verdicts, for each fleet in which it was measured."""

from equilibrium.model.platforms import Matching
from sim.report.common import checks, words
from sim.results.results import Results
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import Check

_QUESTIONS = {
    "level": ("Level: are waits as long as it says?", "ratio"),
    "form": ("Form: does any power law fit?", "bend"),
    "whole_wait_elasticity": (
        "Exponent: how fast do whole waits fall with idle vehicles?",
        "slope",
    ),
    "elasticity": ("The same, for waits less the fleet’s delay", "a₂"),
    "scale": ("Level: are waits as long as it says?", "scale"),
    "area_exponent": ("Area: how do waits grow with a zone’s area?", "exponent"),
}


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    by_world = [
        {each.check.removeprefix("matching."): each for each in checks.city_checks(results, world)}
        for world in results.matching
    ]
    rows = [
        [
            question,
            f"{symbol} {words.number(by_world[0][name].predicted)}",
            *(_cell(each[name]) for each in by_world),
        ]
        for name, (question, symbol) in _QUESTIONS.items()
        if all(name in each for each in by_world)
    ]
    return ["", "Assumed", *(f"With {FLEETS[world]}" for world in results.matching)], rows


def _cell(check: Check) -> str:
    return f"{checks.VERDICTS[check.verdict]}: {words.estimate(checks.measured(check))}"


def refitted(results: Results, law: Matching, world: str) -> str:
    """Quote a refitted exponent, with that of whole waits if a delay parts the two."""
    text = f"a₂ = {words.number(law.elasticity)}"
    if not law.delay_min:
        return text
    text += f" for waits less a delay of {law.delay_min:g} min"
    measured = results.matching.get(world)
    if measured and (whole := measured.pooled.whole_wait_elasticity.mean) is not None:
        text += f"; the exponent of whole waits is {words.number(whole)}"
    return text
