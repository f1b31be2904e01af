"""The policy's effects as tables and sentences: on each basis, and under other assumptions."""

from collections.abc import Iterable
from dataclasses import dataclass

from sim.report.common import units, words
from sim.results.effects import CORRECTED, SPREAD, VERIFICATION, Alternative, Conclusion, Effect
from sim.results.results import Results
from sim.studies.conclusions import NOT_SIMULATED, spread_against
from sim.studies.effects import measured
from sim.studies.judging import MONEY
from sim.validation.assumptions import ANALYTIC, FLEETS
from sim.validation.outcomes import TRAVELLERS, UNITS

BY_CONSTRUCTION = "by construction"
MARKS = {"survives": "✓", "reverses": "✕", "undecided": "?", BY_CONSTRUCTION: "○"}
_PARTIES = {
    "profit": "Platforms",
    "drivers": "Drivers",
    "agency": "Transit agency",
    "public": "Public purse",
    "external": "Harm from traffic",
}
_LABELS = {
    "ridership": "Transit ridership",
    "av_rides": "Rides",
    "av_wait_min": "Wait for a ride",
    "within": "Inequality across zones",
    "between": "Inequality between classes",
    "spread_within": "Spread across zones",
    "spread_between": "Spread between classes",
    "profit": "Platform profit",
    "welfare": "Net benefit",
    "occupied_miles": "Occupied miles",
    "empty_miles": "Empty miles",
    "vehicle_miles": "Vehicle-miles",
}
_IN_DOLLARS = tuple(each for each in MONEY if each != "profit")


@dataclass(frozen=True)
class Row:
    """One conclusion: its change on each basis, and the verdict with its reason."""

    label: str
    changes: list[str]
    verdict: str
    reason: str


def label(figure: str) -> str:
    if figure.startswith(TRAVELLERS):
        return words.sentence_case(
            f"{words.class_name(figure.removeprefix(TRAVELLERS))} travellers"
        )
    for unit in UNITS:
        if figure.endswith(unit):
            return f"{label(figure.removesuffix(f'_{unit}'))}, {units.text(unit.replace('_', ' '))}"
    return units.text((_PARTIES | _LABELS).get(figure, words.sentence_case(figure)))


def find(effects: Iterable[Effect], figure: str, basis: str = ANALYTIC) -> Effect | None:
    return next((each for each in effects if (each.figure, each.basis) == (figure, basis)), None)


def change(effect: Effect | None) -> str:
    """Give a surplus's change in dollars an hour, and any other as a share of its baseline."""
    if effect is None or effect.change is None:
        return words.MISSING
    half = None if effect.high is None else effect.high - effect.change
    if effect.figure.startswith(_IN_DOLLARS):
        spread = f" ± {hourly(half, signed=False).removeprefix(units.sign())}" if half else ""
        return hourly(effect.change) + spread
    if not effect.baseline:
        unit = "miles" if effect.figure.endswith("miles") else ""
        return words.number(units.value(effect.change, unit), signed=True)
    share = words.percent(effect.change / abs(effect.baseline), signed=True)
    return share + (f" ± {words.percent(half / abs(effect.baseline))[:-1]}" if half else "")


def plotted(effect: Effect, amount: float | None) -> float | None:
    """Give an amount of an effect in the unit of its `axis`."""
    if amount is None or effect.figure.startswith(MONEY):
        return amount
    if not effect.baseline:
        return units.value(amount, "miles" if effect.figure.endswith("miles") else "")
    return 100 * amount / abs(effect.baseline)


def axis(effect: Effect) -> str:
    if effect.figure.startswith(MONEY):
        return units.text("change ($/h)")
    return "change (%)" if effect.baseline else "change"


def hourly(dollars: float, *, signed: bool = True) -> str:
    """Round to what a reader would quote: whole dollars, and three digits at most."""
    rounded = round(float(f"{dollars:.3g}"))
    return f"{'−' if rounded < 0 else '+' * (signed and rounded > 0)}{units.sign()}{abs(rounded):,}"


def net_effect(results: Results) -> str:
    welfare = find(results.effects, "welfare")
    if welfare is None or welfare.change is None:
        return ""
    if not welfare.sign:
        return "Gains and losses cancel."
    amount = hourly(abs(welfare.change), signed=False)
    return f"Summed over everyone, it {'gains' if welfare.sign > 0 else 'costs'} {amount} an hour."


def ledger(results: Results) -> list[tuple[str, float]]:
    """Give each party's gain in dollars an hour, and last their sum."""
    own = {e.figure: e.change or 0.0 for e in results.effects if e.basis == ANALYTIC}
    parties = {
        name: label(name).removesuffix(" travellers") for name in own if name.startswith(TRAVELLERS)
    }
    parties |= {
        name: text
        for name, text in _PARTIES.items()
        if own.get(name) or name not in ("external", "drivers")
    }
    return [
        (text, own[name]) for name, text in (parties | {"welfare": "Sum"}).items() if name in own
    ]


def bases(results: Results, *, every: bool = False) -> dict[str, str]:
    """Give the columns' headings. Unless `every`, show only the most realistic simulation."""
    found = list(dict.fromkeys(each.basis for each in results.effects))
    worlds = [basis for basis in found if basis in FLEETS]
    model = "The fitted model" if results.scenario.get("today") else "The paper’s model"
    named = {ANALYTIC: model, CORRECTED: "Solved for realistic waits, not simulated"}
    named |= {
        world: f"Simulated with {FLEETS[world]}" for world in (worlds if every else worlds[-1:])
    }
    return {basis: named[basis] for basis in found if basis in named}


def rows(results: Results) -> list[Row]:
    return [
        Row(
            _with_unit(each.figure),
            [change(find(results.effects, each.figure, basis)) for basis in bases(results)],
            BY_CONSTRUCTION if each.by_construction and not each.opposing else each.verdict,
            _reason(results, each),
        )
        for each in results.conclusions
        if is_in_play(results, each.figure)
    ]


def survival(results: Results) -> str:
    """Sum the verdicts up in a sentence that names what reverses."""
    shown = [each for each in results.conclusions if is_in_play(results, each.figure)]
    if any(VERIFICATION in each.unclear for each in shown):
        return "None can: the simulator contradicts the solver."
    if reversing := [label(each.figure).lower() for each in shown if each.verdict == "reverses"]:
        return f"The effect on {words.listing(reversing, most=3)} can reverse."
    if all(NOT_SIMULATED in each.unclear for each in shown):
        return "Undecided: no fleet was simulated."
    surviving = sum(each.verdict == "survives" for each in shown)
    if surviving == len(shown):
        return "All of them, in every test made."
    rest = "are undecided"
    if foregone := sum(each.by_construction for each in shown):
        rest = "are undecided or " * (surviving + foregone < len(shown)) + "hold by construction"
    return f"{surviving} of {len(shown)} survive, and the rest {rest}."


def every_effect(results: Results) -> tuple[list[str], list[list[str]]]:
    columns = bases(results, every=True)
    has_theil = any(each.figure == "within" for each in results.conclusions)
    figures = [
        each.figure
        for each in results.effects
        if each.basis == ANALYTIC
        and (each.baseline or each.policy)
        and not (has_theil and each.figure.startswith("spread"))
    ]
    return ["", *columns.values()], [
        [label(f), *(change(find(results.effects, f, basis)) for basis in columns)] for f in figures
    ]


def alternatives(results: Results) -> tuple[list[str], list[list[str]]]:
    """Give a row a conclusion and a column an alternative. ✕ marks a sign that turns round."""
    table = []
    for each in results.conclusions:
        if is_in_play(results, each.figure):
            cells = (
                "✕ " * (other.name in each.opposing) + _under(other, each.figure)
                for other in results.alternatives
            )
            own = change(find(results.effects, each.figure))
            table.append([_with_unit(each.figure), own, *cells])
    names = (words.sentence_case(each.name) + _far(each) for each in results.alternatives)
    return ["", "As in the scenario", *names], table


def _with_unit(figure: str) -> str:
    return label(figure) + (units.text(" ($/h)") if figure.startswith(_IN_DOLLARS) else "")


def _far(alternative: Alternative) -> str:
    return " (far baseline)" if alternative.far_baseline else ""


def _under(alternative: Alternative, figure: str) -> str:
    effect = measured(alternative.effects, figure)
    return change(effect) + (" (spread)" if effect and effect.figure != figure else "")


def is_in_play(results: Results, figure: str) -> bool:
    own = find(results.effects, figure)
    return bool(own and (own.baseline or own.policy))


def _reason(results: Results, conclusion: Conclusion) -> str:
    if conclusion.opposing:
        tests = (_test(results, conclusion, n, shown=True) for n in conclusion.opposing)
        certain = "true here by construction, but " * conclusion.by_construction
        return certain + words.listing(tests, most=3)
    if VERIFICATION in conclusion.unclear:
        return "not verified"
    if conclusion.by_construction:
        return "it could not have been otherwise"
    if NOT_SIMULATED in conclusion.unclear:
        return NOT_SIMULATED
    if conclusion.unclear:
        return "unclear " + words.listing(
            (_test(results, conclusion, n) for n in conclusion.unclear), most=2
        )
    return "" if conclusion.sign else "no effect"


def _test(results: Results, conclusion: Conclusion, name: str, *, shown: bool = False) -> str:
    """Name one test of a conclusion, and if `shown` its figure."""
    figure = conclusion.figure
    if other := next((each for each in results.alternatives if each.name == name), None):
        return f"{_under(other, figure)} with {name}{_far(other)}" if shown else f"with {name}"
    if name == SPREAD:
        text, effect = "as a spread", spread_against(results.effects, figure, conclusion.sign)
    elif name in UNITS:
        text, effect = units.text(name.replace("_", " ")), find(results.effects, f"{figure}_{name}")
    elif name == CORRECTED or name in FLEETS:
        text = "for realistic waits" if name == CORRECTED else f"with {FLEETS[name]}"
        effect = find(results.effects, figure, name)
    elif counts := conclusion.opposing_cases.get(name):
        return f"in {counts[0]} of {counts[1]} {name}"
    else:
        return f"in some {name}"
    return f"{change(effect).partition(' ±')[0]} {text}" if shown else text
