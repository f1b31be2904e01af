"""The matching law's verdicts, for each fleet in which it was measured."""

from collections.abc import Iterator

from equilibrium.model.platforms import Matching
from sim.report.common import words
from sim.report.sections import checks
from sim.results.results import Results
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import Check

_WHOLE = "whole_wait_elasticity"
_QUESTIONS = {
    "form": ("form", "Form: does any power law fit?", "bend"),
    _WHOLE: ("exponent", "Exponent: how fast do whole waits fall with idle vehicles?", "slope"),
    "elasticity": ("exponent net of delay", "The same, for waits less the fleet’s delay", "a₂"),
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
    """Give the verdicts for the most realistic fleet, with the exponents and the zones' errors."""
    for world in [each for each in results.matching if verdicts(results, each)][-1:]:
        found, clauses = verdicts(results, world), []
        parts = {_QUESTIONS[name][0]: check.verdict for name, check in found.items()}
        if _WHOLE in found and not results.matching[world].delay_min:
            del parts[_QUESTIONS["elasticity"][0]]  # the two are one
        for verdict, verbs in (
            ("holds", ("holds", "hold")),
            ("fails", ("fails", "fail")),
            ("inconclusive", ("is undecided", "are undecided")),
        ):
            if names := [name for name in parts if parts[name] == verdict]:
                clauses.append(f"the {words.listing(names, most=None)} {verbs[len(names) > 1]}")
        verdict = f"Of the model’s law of waits, with {FLEETS[world]}, {'; '.join(clauses)}."
        yield " ".join([verdict, *_exponents(results, world), *zone_errors(results, world)])


def _exponents(results: Results, world: str) -> Iterator[str]:
    """Set each exponent beside the law's own for the same kind of wait."""
    law, check = results.matching[world], verdicts(results, world).get(_WHOLE)
    net, whole = law.pooled.elasticity, law.pooled.whole_wait_elasticity
    if net.mean is None:
        return
    against = f"against {law.assumed_elasticity:g} assumed"
    less = f"for waits less the fleet’s delay of {law.delay_min:g} min"
    if whole.mean is None:
        of_which = f" {less}" if law.delay_min else ""
        yield f"The exponent is {words.estimate(net)}{of_which}, {against}."
    elif law.assumed_delay_min:
        own = f", against the law’s {words.number(check.predicted)}" if check else ""
        yield f"The exponent is {words.estimate(net)} {less}, {against}."
        yield f"For whole waits it is {words.estimate(whole)}{own}."
    else:
        yield f"The exponent is {words.estimate(whole)} for whole waits, {against}."
        if law.delay_min:
            yield f"It is {words.estimate(net)} {less}, which the law does not have."


def zone_errors(results: Results, world: str) -> Iterator[str]:
    found = checks.by_zone(results, world, "av_wait").values()
    if len(gaps := [gap for gap in map(checks.gap, found) if gap is not None]) > 1:
        low, high = (words.percent(each, signed=True) for each in (min(gaps), max(gaps)))
        yield f"Zone by zone, waits are off the law’s level by {low} to {high}."


def refitted(results: Results, law: Matching, world: str) -> str:
    """Quote a refitted exponent, with that of whole waits if a delay parts the two."""
    text = f"a₂ = {words.number(law.elasticity)}"
    if not law.delay_min:
        return text
    text += f" for waits less a delay of {law.delay_min:g} min"
    measured = results.matching.get(world)
    whole = measured.pooled.whole_wait_elasticity.mean if measured else None
    return (
        text if whole is None else f"{text}; the exponent of whole waits is {words.number(whole)}"
    )
