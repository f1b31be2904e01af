"""The memo's finding, how often it holds, and the assumptions that move it most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sim.report.common import words
from sim.report.pages.meeting import settings
from sim.report.pages.meeting.cases import Comparison, period, total
from sim.report.pages.meeting.table import NO_CHANGE, RIDERSHIP, WELFARE, in_a_sentence, travellers
from sim.report.sections.effects import find
from sim.results.effects import DRAWS, Effect
from sim.studies.alternatives import LONG_RUN
from sim.studies.foregone import FEW_FEEDERS, SERVICE_CUTS, TRAFFIC
from sim.validation.assumptions import FLEETS
from sim.validation.outcomes import TRAVELLERS
from sim.world.worlds import REALISTIC

_HALF_A_CENT = 0.005
_MOST_NAME = 60
_MEANINGS = {
    LONG_RUN: "riders respond more to fares",
    TRAFFIC: "more driving slows the roads",
    SERVICE_CUTS: "transit cuts service as it loses fares",
    FEW_FEEDERS: "few take a ride to a station",
}
"""Of the alternatives that Fairfleet adds itself."""


@dataclass(frozen=True)
class Claim:
    """How often one direction is found. It is firm if no case tried says otherwise."""

    text: str
    is_firm: bool


@dataclass(frozen=True)
class _Test:
    name: str
    effects: Sequence[Effect]
    note: str = ""

    def of(self, figure: str) -> Effect | None:
        return next((e for e in self.effects if e.figure == figure and e.change is not None), None)


def finding(found: Comparison) -> str:
    """Say in one sentence what happens to travellers, to transit and to the sum of all."""
    if found.before.figures == found.after.figures:
        return "Nothing changes: the two cases are the same."
    who = _who(found)
    rest = words.listing([*_transit(found), *_everyone(found)])
    said = "; ".join(filter(None, (who, rest))) or "no gain can be compared"
    if len(found.cases) > 2:
        said = f"with “{found.after.name}” against “{found.before.name}”, {said}"
    return words.sentence_case(said) + "."


def policy_alone(found: Comparison) -> str:
    """Part the policy from the robotaxis that come with it."""
    if found.results.unregulated is None or found.before is not found.cases[0]:
        return ""
    gain = found.gains(found.cases[1], found.after).get(found.poorest)
    who = words.class_name(found.poorest)
    return (
        ""
        if gain is None
        else f"The policy alone changes {who} travellers’ gain by {in_a_sentence(gain)} a trip."
    )


def claims(found: Comparison) -> list[Claim]:
    who = "low incomes" if found.poorest == "low" else travellers(found.poorest)
    wordings = {
        TRAVELLERS + found.poorest: (f"Better for {who}", f"Worse for {who}"),
        "ridership": ("More transit trips", "Fewer transit trips"),
        "welfare": ("A gain overall", "A cost overall"),
    }
    return [
        _claim(found, own, wording[own.sign < 0])
        for figure, wording in wordings.items()
        if (own := find(found.effects, figure)) and own.sign
        if found.same_people or figure == "ridership"
        if _tests(found)
        or (found.uncertainty and found.uncertainty.conclusions)
        or found.turns.get(figure)
    ]


def weightiest(found: Comparison) -> list[tuple[str, str]]:
    """Name two assumptions: those that flip most findings, then those that move most money."""
    figures = (TRAVELLERS + found.poorest, "welfare")
    own = [each for figure in figures if (each := find(found.effects, figure))]
    ranked = []
    for test in _tests(found) if own and found.same_people else ():
        if pairs := [(each, other) for each in own if (other := test.of(each.figure))]:
            transit = (find(found.effects, "ridership"), test.of("ridership"))
            flips = sum(a.sign * b.sign < 0 for a, b in (*pairs, transit) if a and b)
            moved = max(abs((b.change or 0) - (a.change or 0)) for a, b in pairs)
            said = "; ".join(_instead(found, *each) for each in pairs)
            if transit[0] and transit[1] and transit[0].sign * transit[1].sign < 0:
                said += f"; transit trips {'rise' if transit[1].sign > 0 else 'fall'} instead"
            name = test.name.strip("“”")
            name = words.sentence_case(f"{name} ({_MEANINGS[name]})" if name in _MEANINGS else name)
            ranked.append(((flips, moved), name, f"{words.sentence_case(said)}.{test.note}"))
    ranked += _of_the_draws(found, own)
    ranked.sort(key=lambda each: each[0], reverse=True)
    distinct: dict[str, str] = {}
    for (_, moved), name, said in ranked:
        if moved:
            distinct.setdefault(name, said)
    return list(distinct.items())[:2]


def untested(found: Comparison, count: int) -> str:
    """Say why fewer than two assumptions are named."""
    if count >= 2 or found.before.figures == found.after.figures:
        return ""
    if count == len(_tests(found)) == 1 and not found.uncertainty:
        return "No other assumption was tried."
    if _tests(found) or found.uncertainty:
        return f"No {'other ' * count}assumption that was tried stands out."
    scenario = found.results.scenario
    cost = words.dollars(scenario["platform"]["vehicle_cost_per_hour"])
    usual = [f"that a robotaxi costs {cost} an hour"] * scenario["platform"].get("present", True)
    usual += ["that one company has the market to itself"] * (not scenario.get("rivals"))
    return "Unknown: no other assumption was tried." + (
        f" Two to question are {words.listing(usual)}." if usual[1:] else ""
    )


def _who(found: Comparison) -> str:
    gains = found.gains(found.before, found.after)
    if (own := gains.pop(found.poorest, None)) is None:
        return ""
    said = f"{words.class_name(found.poorest)} travellers "
    said += f"{_verb(own)} {words.dollars(abs(own))} a trip" if _verb(own) else "hardly notice"
    moved = [gain for gain in gains.values() if _verb(gain)]
    if moved:
        verbs = sorted({_verb(gain) for gain in moved})
        most = words.dollars(max(map(abs, moved)))
        said += f", and others {' or '.join(verbs)} {'up to ' * (len(gains) > 1)}{most}"
    return said


def _verb(gain: float) -> str:
    return "" if abs(gain) < _HALF_A_CENT else "gain" if gain > 0 else "lose"


def _transit(found: Comparison) -> Iterator[str]:
    share = words.growth(found.before.get(RIDERSHIP), found.after.get(RIDERSHIP))
    if share is not None and abs(share) < NO_CHANGE:
        yield "transit trips hardly move"
    elif share is not None:
        yield f"transit trips {'rise' if share > 0 else 'fall'} {words.percent(abs(share))}"


def _everyone(found: Comparison) -> Iterator[str]:
    if (gain := found.change(WELFARE)) is None or not found.same_people:
        return
    if (own := find(found.effects, "welfare")) and not own.sign:
        yield "gains and losses cancel"
    else:
        amount = f"{total(found.results, abs(gain), signed=False)} {period(found.results)[1]}"
        yield f"the net {'gain' if gain > 0 else 'cost'} is {amount}"


def _tests(found: Comparison) -> list[_Test]:
    tests = [
        _Test(
            f"“{words.shortened(each.name, _MOST_NAME)}”" if each.name else "the usual assumptions",
            each.effects,
            " It starts from a rather different market." * bool(each.far_baseline),
        )
        for each in found.alternatives
    ]
    if simulated := [each for each in found.effects if each.basis == REALISTIC]:
        tests.append(_Test(f"{FLEETS[REALISTIC]}, simulated", simulated))
    return tests


def _claim(found: Comparison, own: Effect, wording: str) -> Claim:
    tests = _tests(found)
    signs = [each.sign if (each := test.of(own.figure)) else None for test in tests]
    text = wording
    if tests:
        text += f" in {signs.count(own.sign) + 1} of {len(tests) + 1} cases"

    def named(sign: int | None) -> list[str]:
        names = [test.name for test, each in zip(tests, signs, strict=True) if each == sign]
        return [f"with {words.listing(names, most=3)}"] if names else []

    verdict = next((each for each in found.conclusions if each.figure == own.figure), None)
    counts = verdict.opposing_cases if verdict else {}
    flips = [
        *named(-own.sign),
        *(f"in {some} of {all_} {name}" for name, (some, all_) in counts.items()),
        *(f"when {each}" for each in found.turns.get(own.figure, ())),
    ]
    unclear = named(0) + [f"in some {DRAWS}"] * bool(verdict and DRAWS in verdict.unclear)
    doubts = {"it flips": flips, "it is unclear": unclear, "there is no answer": named(None)}
    text += "".join(f"; {verb} {', and '.join(how)}" for verb, how in doubts.items() if how)
    if not tests and not any(doubts.values()):
        text += "; no draw of the uncertain values flips it"
    if is_foregone := bool(verdict and verdict.by_construction):
        text += "; the model’s set-up allows nothing else here"
    return Claim(f"{text}.", not (any(doubts.values()) or is_foregone))


def _outcome(found: Comparison, figure: str, gain: float) -> tuple[str, str]:
    """Give the words before an amount, and the amount with no sign."""
    amount = total(found.results, abs(gain), signed=False)
    if figure == "welfare":
        return f"the net {'gain' if gain >= 0 else 'cost'} is", amount
    return f"{words.class_name(found.poorest)} travellers {'gain' if gain >= 0 else 'lose'}", amount


def _instead(found: Comparison, own: Effect, other: Effect) -> str:
    (said, new), (usual, old) = (_outcome(found, e.figure, e.change or 0.0) for e in (other, own))
    over = f" {period(found.results)[1]}" * (own.figure != "welfare")
    if said != usual:
        old = f"a {'gain' if (own.change or 0) >= 0 else 'loss'} of {old}"
    return f"{said} {new}{over}, " + ("as here" if new == old else f"not {old}")


def _of_the_draws(
    found: Comparison, own: list[Effect]
) -> Iterator[tuple[tuple[int, float], str, str]]:
    """Weigh each uncertain key by its part in the range of an effect."""
    ranges = {e.figure: e for e in (found.uncertainty.conclusions if found.uncertainty else ())}
    for effect in own:
        if each := ranges.get(effect.figure):
            low, high = (" ".join(_outcome(found, each.figure, x)) for x in (each.low, each.high))
            moved = max(abs(end - (effect.change or 0)) for end in (each.low, each.high))
            for key, weight in each.named_drivers.items():
                said = (
                    f"As this and other uncertain values vary, {low} {period(found.results)[1]} "
                    f"near the worst, and {high} near the best."
                )
                yield (
                    (int(each.low * each.high < 0), moved * abs(weight)),
                    settings.label(key),
                    said,
                )
