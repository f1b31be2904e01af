"""The three answers of the first screen, in sentences built from the results."""

from collections.abc import Iterator
from dataclasses import dataclass

from sim.report.common import measures, words
from sim.report.sections import assumptions, checks, search, stress, sweeps
from sim.results.answer import Answer
from sim.results.results import Results
from sim.validation.verdicts import Check
from sim.world.settings import WORLDS, WorldName

_HALF_A_CENT = 0.005
_NO_CHANGE = 0.0005
"""A share below this is within the solver's tolerance."""

_TOLD_ELSEWHERE = ("robotaxi waits", "the matching law", "fleet use")


@dataclass(frozen=True)
class Reply:
    """The answer in a line, then its grounds."""

    question: str
    lead: str
    grounds: list[str]


def what_changes(results: Results) -> Reply:
    studies = list(sweeps.best_points(results.sweep)) if results.sweep else []
    if results.search and results.baseline is None:
        grounds = [*search.grounds(results.search), *studies]
        return Reply("Which policy is fairest?", search.lead(results.search), grounds)
    studies += [results.search.summary] if results.search else []
    if results.baseline is None:
        lead, grounds = _without_policy(results)
        return Reply("What happens, and to whom?", lead, grounds + studies)
    gains = measures.gains_by_class(results, results.baseline)
    grounds = [_policy(results), *_where(results, gains), *_effects(results, results.baseline)]
    lead = _winners_and_losers(gains)
    return Reply("What does the policy change, and for whom?", lead, grounds + studies)


def how_trusted(results: Results) -> Reply:
    question = "Can the model be trusted here?"
    if not results.worlds:
        advice = "These figures are the analytic model’s alone. “fairfleet run” also simulates it."
        return Reply(question, "Not tested: nothing was simulated.", [advice])
    grounds = [*_errors(results), *_weak_passes(results), _verification(results)]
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
        if list(results.worlds) == ["model"]:
            return Reply(question, "Unknown: the “model” world keeps the main ones.", [])
        why = "No step from one world to the next is clear of both the noise and the tolerance."
        return Reply(question, "None stands out.", [why, *_law(results)])
    grounds = [*_cost_of_dropping(results, world), *_law(results), *_lesser_steps(results, world)]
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
    return words.sentence_case("; ".join(clauses) or "no class gains or loses a cent a trip") + "."


def _where(results: Results, gains: dict[str, float]) -> Iterator[str]:
    """Open up the best mean, which may hide zones that lose."""
    name = max(gains, key=gains.__getitem__, default="")
    by_zone = measures.gains_by_zone(results, results.baseline).get(name, {})
    if winners := [zone for zone, gain in by_zone.items() if gain >= _HALF_A_CENT]:
        best = max(winners, key=by_zone.__getitem__)
        yield (
            f"{words.sentence_case(words.class_name(name))} travellers gain in {len(winners)} of "
            f"{words.counted(len(by_zone), 'zone')}, most in zone {best} "
            f"({words.dollars(by_zone[best])} a trip)."
        )


def _policy(results: Results) -> str:
    policy, parts = results.scenario["policy"], []
    if policy["subsidy"]:
        who = words.listing(map(words.class_name, policy["subsidised_classes"])) or "no"
        parts.append(
            f"pays {who} travellers {words.dollars(policy['subsidy'])} a transit trip from an "
            f"underserved zone, and taxes each robotaxi ride {words.dollars(results.strategy.tax)}"
        )
    if policy["max_wait_min"]:
        parts.append(f"caps the mean robotaxi wait in each zone at {policy['max_wait_min']:g} min")
    return f"The policy {'. It also '.join(parts)}."


def _effects(results: Results, baseline: Answer) -> Iterator[str]:
    before, after = measures.figures_of(baseline), measures.figures_of(results)

    def moves(nouns: dict[str, measures.Measure]) -> str:
        shares = {n: words.growth(each.of(before), each.of(after)) for n, each in nouns.items()}
        return words.listing(f"{n} {_moves(x)}" for n, x in shares.items() if x is not None)

    setting = "In the model" if results.solver else "With the strategy held fixed"
    if market := moves({"transit ridership": measures.RIDERSHIP, "profit": measures.PROFIT}):
        yield f"{setting}, {market}."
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
    lead = f"Robotaxis alone carry {words.percent(outcome.mode_share['av'])} of trips"
    lead += f", and {by_transit} use transit." if outcome.ridership_per_hour else "."
    grounds = ["The scenario sets no policy."]
    if outcome.mean_av_wait_min is not None:
        grounds.append(
            f"A fleet of {words.number(outcome.fleet, decimals=0)} makes "
            f"{words.dollars(outcome.profit_per_hour)} an hour. The mean ride costs "
            f"{words.dollars(outcome.mean_av_fare)}, after a wait of "
            f"{words.number(outcome.mean_av_wait_min)} min."
        )
    return lead, grounds


def _spatial(results: Results) -> list[Check]:
    return [check for check in checks.city_checks(results) if check.world != "model"]


def _unstable(results: Results) -> list[str]:
    return [world for world, seen in results.worlds.items() if seen.unstable]


def _trust(results: Results) -> str:
    city = checks.city_checks(results)
    if unstable := _unstable(results):
        zones = {zone for world in unstable for zone in results.worlds[world].unstable_zones}
        if not zones:
            return "No: transit has too little room for its riders."
        where = f"{len(zones)} of {words.counted(len(results.city.zones), 'zone')}"
        return f"No: the fleet cannot keep up in {where}."
    if failing := checks.topics(city, "fails"):
        return f"Not on {words.listing(failing, most=4, joint='or')}."
    if not _spatial(results):
        return "Not tested: only the “model” world was simulated."
    if undecided := checks.tally(city).get("inconclusive"):
        return f"Too early to say: {undecided} of {len(city)} city-wide checks are undecided."
    if local := checks.tally(checks.local_checks(results)).get("fails"):
        return f"City-wide, yes, but it fails {words.counted(local, 'check')} by zone or class."
    return "Yes, as far as these checks reach."


def _errors(results: Results) -> Iterator[str]:
    """Give the wait and the worst other failure, in the most realistic world that is stable."""
    if unstable := _unstable(results):
        yield f"A queue keeps growing {words.in_worlds(unstable)}."
    stable = [world for world, seen in results.worlds.items() if not seen.unstable]
    found = {c.check: c for c in checks.city_checks(results, stable[-1])} if stable else {}
    wait = found.get("av_wait")
    # In the `model` world a wait that agrees was only drawn from the formula.
    if wait and wait.measured is not None and (wait.world != "model" or wait.verdict == "fails"):
        yield (
            f"Riders wait {words.estimate(checks.measured(wait))} min for a robotaxi "
            f"{words.in_worlds([wait.world])}; the model says {words.number(wait.predicted)}."
        )
    errors = {
        kind.label: error
        for check in found.values()
        if (kind := checks.kind_of(check.check)).topic not in _TOLD_ELSEWHERE
        and check.verdict == "fails"
        and (error := checks.gap(check))
    }
    if errors:
        label = max(errors, key=lambda each: abs(errors[each]))
        side = "above" if errors[label] > 0 else "below"
        yield f"{label} is {words.percent(abs(errors[label]))} {side} the prediction."


def _weak_passes(results: Results) -> Iterator[str]:
    spatial = _spatial(results)
    doubted = {*checks.topics(spatial, "fails"), *checks.topics(spatial, "inconclusive")}
    held = set(checks.topics(spatial, "holds")) - doubted
    if weak := [each for each in ("profit", "ridership", "mode shares") if each in held]:
        yield (
            f"Agreement on {words.listing(weak)} says little: simulated travellers act on "
            "advertised waits, and the fleet is fixed."
        )


def _verification(results: Results) -> str:
    own = checks.city_checks(results, "model")
    if not own:
        return "The “model” world was not run, so the simulator is not verified against the solver."
    if failing := checks.topics(own, "fails"):
        return (
            f"Even the “model” world disagrees with the solver, on {words.listing(failing)}: "
            "look for an assumption that the scenario breaks."
        )
    if undecided := checks.tally(own).get("inconclusive"):
        return (
            f"The “model” world, which only verifies simulator against solver, leaves "
            f"{words.counted(undecided, 'check')} undecided."
        )
    return "The “model” world agrees with the solver, but cannot test the matching law."


def _skipped(results: Results, world: str) -> list[WorldName]:
    """Name the worlds just before `world` that were not simulated."""
    earlier = WORLDS[: WORLDS.index(world)]
    simulated = [index for index, each in enumerate(earlier) if each in results.worlds]
    return list(earlier[max(simulated, default=-1) + 1 :])


def _collapse(results: Results, world: str) -> tuple[str, list[str]]:
    return "That the city reaches a steady state.", [
        f"The queue first runs away {words.in_worlds([world])}, which stops assuming "
        f"{results.worlds[world].drops}.",
        "An unstable world has no means, so its step cannot be priced.",
        *_law(results),
    ]


def _cost_of_dropping(results: Results, world: str) -> Iterator[str]:
    if changes := assumptions.largest_changes(results.attribution, world, 3):
        yield f"Dropping it, {words.in_worlds([world])}, {changes}."
    if skipped := _skipped(results, world):
        yield f"That step includes whatever would have changed {words.in_worlds(skipped)}."
    wait = assumptions.quantities(results.attribution).get("av_wait_min")
    if wait and (step := wait.step_into(world)) and step.zones:
        yield f"The largest parts of the change in waits arise {words.in_zones(step.zones)}."


def _law(results: Results) -> Iterator[str]:
    found = {check.check: check for check in checks.city_checks(results)}
    terms = [
        f"its {name} measures {words.estimate(checks.measured(check))} "
        f"({check.predicted:.3g} assumed)"
        for key, name in (("matching.scale", "scale"), ("matching.elasticity", "elasticity a₂"))
        if (check := found.get(key)) and check.measured is not None
    ]
    if terms:
        is_rising = any(each.wait_drift.sign > 0 for each in results.matching.values())
        ending = ", though waits had not yet settled." if is_rising else "."
        yield words.listing(terms).replace("its", "The matching law’s", 1) + ending


def _lesser_steps(results: Results, weightiest: str) -> Iterator[str]:
    for world in results.worlds:
        changes = assumptions.largest_changes(results.attribution, world, 1)
        if changes and world not in (weightiest, "model"):
            yield f"Dropping {results.worlds[world].drops} {changes}."
