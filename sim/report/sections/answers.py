"""The report's short answers, in sentences built from the results."""

from collections.abc import Iterator
from dataclasses import dataclass

from sim.report.common import measures, units, words
from sim.report.sections import (
    assumptions,
    checks,
    effects,
    law,
    market,
    search,
    stress,
    sweeps,
    uncertainty,
)
from sim.report.sections.levers import describe_policy
from sim.results import cases, verification
from sim.results.answer import Answer
from sim.results.results import Results
from sim.validation.assumptions import FLEETS
from sim.validation.verdicts import Check
from sim.world.worlds import MODEL, REALISTIC, TRAITS, WORLDS, WorldName

_HALF_A_CENT = 0.005
_MOST_TOPICS = 3
_NO_CHANGE = 0.0005
"""A share below this is within the solver's tolerance."""


@dataclass(frozen=True)
class Reply:
    """The answer in a line, then its grounds."""

    question: str
    lead: str
    grounds: list[str]


def alarm(results: Results) -> list[str]:
    """Give the words that come before all others if the verification fails, and their grounds."""
    if not (failures := verification.disagreements(results)):
        return []
    topics = words.listing(checks.topics(failures, "fails"))
    grounds = (
        f"Under the model’s own assumptions they differ on {topics}, by more than chance explains. "
        "That points to a fault in the software: please report it, with scenario.yaml."
    )
    return [verification.ALARM, grounds]


def what_changes(results: Results) -> Reply:
    studies = list(sweeps.best_points(results.sweep)) if results.sweep else []
    studies += uncertainty.summary(results)
    if results.search and results.baseline is None:
        grounds = [*search.grounds(results.search), *studies]
        return Reply(
            f"Which policy {search.aim(results.search)}?", search.lead(results.search), grounds
        )
    studies += [units.text(results.search.summary)] if results.search else []
    if results.baseline is None:
        lead, grounds = _without_policy(results)
        return Reply("What happens, and to whom?", lead, grounds + studies)
    gains = measures.gains_by_class(results, results.baseline)
    is_bare_entry = cases.is_entry(results) and results.unregulated is None
    what = "Robotaxis enter, with no rules." if is_bare_entry else describe_policy(results)
    grounds = [what, *market.grounds(results), *_where(results, gains)]
    if not results.effects:  # an earlier release stored none
        grounds += _effects(results, results.baseline)
    lead = f"{_winners_and_losers(gains)} {effects.net_effect(results)}".strip()
    subject = "do robotaxis" if cases.is_entry(results) else "does the policy"
    question = f"What {subject} do, for whom, and at what cost?"
    lead = market.open_question(results, _winners_and_losers(gains)) or lead
    return Reply(question, lead, grounds + studies)


def how_trusted(results: Results) -> Reply:
    question = "Does the model match its simulation?"
    if not results.worlds:
        advice = "These figures are the analytic model’s alone. “fairfleet run” also simulates it."
        return Reply(question, "Not tested: nothing was simulated.", [advice])
    grounds = [*_errors(results), *law.summary(results), *_verification(results)]
    if results.stress:
        grounds[:0] = stress.survival(results.stress)
    return Reply(question, _trust(results), grounds)


def what_matters(results: Results) -> Reply:
    question = "Which assumption matters most?"
    if not results.attribution:
        return Reply(question, "Unknown without a simulation.", [])
    if unstable := _unstable(results):
        return Reply(question, *_collapse(results, unstable[0]))
    if not (world := results.attribution.weightiest_world):
        if list(results.worlds) == [MODEL]:
            return Reply(question, f"Unknown: {FLEETS[MODEL]} keep the main ones.", [])
        why = "No step from one world to the next is clear of both the noise and the tolerance."
        return Reply(question, "None stands out.", [why])
    grounds = [*_cost_of_dropping(results, world), *_lesser_steps(results, world)]
    if results.stress:
        grounds.append(stress.cost(results.stress))
    return Reply(question, f"{words.sentence_case(results.worlds[world].drops)}.", grounds)


def _winners_and_losers(gains: dict[str, float]) -> str:
    clauses: list[str] = []
    rest = list(gains)
    for verb, sign in (("gain", 1), ("lose", -1)):
        names = [name for name in gains if sign * gains[name] >= _HALF_A_CENT]
        if names == rest and len(names) > 1:
            clauses.append(f"the other classes {verb}" if clauses else f"all classes {verb}")
        elif names:
            clauses.append(
                f"{words.listing(map(words.class_name, names), most=3)} travellers {verb}"
            )
        rest = [name for name in rest if name not in names]
    cent = "a cent" if units.currency() == "$" else words.dollars(0.01)
    return words.sentence_case("; ".join(clauses) or f"no class gains or loses {cent} a trip") + "."


def _where(results: Results, gains: dict[str, float]) -> Iterator[str]:
    """Open up the best mean, which may hide zones that lose."""
    name = max(gains, key=gains.__getitem__, default="")
    by_zone = measures.gains_by_zone(results, results.baseline).get(name, {})
    if winners := [zone for zone, gain in by_zone.items() if gain >= _HALF_A_CENT]:
        best = max(winners, key=by_zone.__getitem__)
        yield (
            f"{words.sentence_case(words.class_name(name))} travellers gain in {len(winners)} of "
            f"{words.counted(len(by_zone), 'zone')}, most {results.city.in_zones([best])} "
            f"({words.dollars(by_zone[best])} a trip; not simulated)."
        )


def _effects(results: Results, baseline: Answer) -> Iterator[str]:
    before, after = measures.figures_of(baseline), measures.figures_of(results)

    def moves(nouns: dict[str, measures.Measure]) -> str:
        shares = {n: words.growth(each.of(before), each.of(after)) for n, each in nouns.items()}
        return words.listing(f"{n} {_moves(x)}" for n, x in shares.items() if x is not None)

    setting = "In the model" if results.solver else "With the strategy held fixed"
    if moved := moves({"transit ridership": measures.RIDERSHIP, "profit": measures.PROFIT}):
        yield f"{setting}, {moved}."
    within, between = measures.inequality([before, after])
    if equity := moves({"within classes": within, "between classes": between}):
        subject = "Inequality of access" if within == measures.WITHIN else "The spread of access"
        yield f"{subject} {equity.replace(' and ', ', and ')}."


def _moves(share: float) -> str:
    if abs(share) < _NO_CHANGE:
        return "hardly moves"
    return f"{'rises' if share > 0 else 'falls'} {words.percent(abs(share))}"


def _without_policy(results: Results) -> tuple[str, list[str]]:
    outcome = results.outcome
    by_transit = words.percent(outcome.ridership_per_hour / outcome.trips_per_hour)
    who = "Ride-hailing alone carries" if outcome.drivers else "Robotaxis alone carry"
    lead = f"{who} {words.percent(outcome.mode_share['av'])} of trips"
    lead += f", and {by_transit} use transit." if outcome.ridership_per_hour else "."
    grounds = ["The scenario sets no policy."]
    if outcome.mean_av_wait_min is not None:
        grounds.append(
            f"A fleet of {words.number(outcome.fleet, decimals=0)} makes "
            f"{words.dollars(outcome.profit_per_hour)} an hour. The mean ride costs "
            f"{words.dollars(outcome.mean_av_fare)} (not simulated), after a wait of "
            f"{words.number(outcome.mean_av_wait_min)} min."
        )
    return lead, grounds


def _spatial(results: Results) -> list[Check]:
    return [check for check in checks.city_checks(results) if check.world != MODEL]


def _unstable(results: Results) -> list[str]:
    return [world for world, seen in results.worlds.items() if seen.unstable]


def _trust(results: Results) -> str:
    # A realistic fleet is the test. An ideal one only shows how much better fleets could be.
    tested = (MODEL, REALISTIC) if REALISTIC in results.worlds else WORLDS
    city = [c for c in checks.city_checks(results) if c.world in tested and checks.is_evidence(c)]
    if verification.disagreements(results):
        return "No: they disagree under the model’s own assumptions."
    if unstable := _unstable(results):
        zones = {zone for world in unstable for zone in results.worlds[world].unstable_zones}
        if not zones:
            return "No: transit has too little room for its riders."
        where = f"{len(zones)} of {words.counted(len(results.city.zones), 'zone')}"
        return f"No: the fleet cannot keep up in {where}."
    if failing := checks.topics(city, "fails"):
        if len(failing) > _MOST_TOPICS:
            return "Not in its levels: quote those with care."
        return f"Not on {words.listing(failing, joint='or')}."
    if not _spatial(results):
        return "Not tested: no real fleet was simulated."
    if undecided := checks.tally(city).get("inconclusive"):
        return f"Too early to say: {undecided} of {len(city)} city-wide checks are undecided."
    if local := checks.tally(checks.local_checks(results)).get("fails"):
        return f"City-wide, yes, but it fails {words.counted(local, 'check')} by zone or class."
    return "Yes, as far as these checks reach."


def _errors(results: Results) -> Iterator[str]:
    """Give the wait with each fleet that is stable, the most realistic first."""
    for world in _unstable(results)[:1]:
        yield f"With {FLEETS[world]}, a queue keeps growing."
    waits = [
        check
        for check in reversed(checks.city_checks(results))
        # In the `model` world a wait that agrees was only drawn from the formula.
        if check.check == "av_wait"
        and check.measured is not None
        and (check.world != MODEL or check.verdict == "fails")
    ]
    if waits:
        shown = list({c.world: c for c in (waits[0], waits[-1])}.values())
        each = words.listing(
            f"{words.number(c.measured, decimals=1)} min with {FLEETS[c.world]}" for c in shown
        )
        yield f"Riders wait {each}; the model says {words.number(waits[0].predicted, decimals=1)}."
    gaps = [
        f"{check.check} is {words.percent(abs(gap))} {'higher' if gap > 0 else 'lower'}"
        for check in checks.city_checks(results, REALISTIC)
        if check.check in ("ridership", "profit")
        and checks.is_evidence(check)
        and (gap := checks.gap(check))
    ]
    if gaps and results.outcome.fleet:
        yield f"With {FLEETS[REALISTIC]}, {words.listing(gaps)} than in the model."


def _verification(results: Results) -> Iterator[str]:
    own = checks.city_checks(results, MODEL)
    if not own:
        yield "The simulator was not verified against the solver in this run."
    elif (failing := checks.topics(own, "fails")) and not verification.disagreements(results):
        why = (
            "These runs cannot tell that from chance or a short warm-up: make more or longer ones."
        )
        if broken := verification.broken_assumptions(results):
            why = f"The scenario gives up {broken}, which the model assumes."
        yield f"Even with {FLEETS[MODEL]}, checks fail on {words.listing(failing)}. {why}"


def _skipped(results: Results, world: str) -> list[WorldName]:
    """Name the worlds just before `world` that were not simulated."""
    earlier = [each for each in WORLDS[: WORLDS.index(world)] if not TRAITS[each].needs_streets]
    simulated = [index for index, each in enumerate(earlier) if each in results.worlds]
    return list(earlier[max(simulated, default=-1) + 1 :])


def _collapse(results: Results, world: str) -> tuple[str, list[str]]:
    return "That the city reaches a steady state.", [
        f"The queue first runs away {words.in_worlds([world])}, which stops assuming "
        f"{results.worlds[world].drops}.",
        "An unstable world has no means, so its step cannot be priced.",
    ]


def _cost_of_dropping(results: Results, world: str) -> Iterator[str]:
    if changes := assumptions.largest_changes(results.attribution, world, 3):
        yield f"Dropping it, {words.in_worlds([world])}, {changes}."
    if skipped := _skipped(results, world):
        yield f"That step includes whatever would have changed {words.in_worlds(skipped)}."
    wait = assumptions.quantities(results.attribution).get("av_wait_min")
    if wait and (step := wait.step_into(world)) and step.zones:
        yield f"The largest parts of the change in waits arise {results.city.in_zones(step.zones)}."


def _lesser_steps(results: Results, weightiest: str) -> Iterator[str]:
    for world in results.worlds:
        changes = assumptions.largest_changes(results.attribution, world, 1)
        if changes and world not in (weightiest, MODEL):
            yield f"Dropping {results.worlds[world].drops} {changes}."
