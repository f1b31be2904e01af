"""Who gains and who pays, in sentences."""

from collections.abc import Iterator

from sim.report.brief.reading import Reading, in_a_sentence, title_of
from sim.report.common import amounts, keys, words
from sim.results.figures import FLEET, GAIN, NO_CAR, PROFIT
from sim.results.results import Results
from sim.results.table import Case, Effect, Entry
from sim.validation.outcomes import TRAVELLERS

_MOVES = ("av_price", "ridership", "vehicle_miles")


def finding(reading: Reading) -> Iterator[str]:
    """Give the answer. Its first part can stand alone."""
    results, case = reading.results, reading.lead
    if case is None:
        yield from (*_of_a_failed_search(results), *_without_a_comparison(results))
        return
    entry = reading.entry(case)
    is_one_of_many = case.role == "named" and not reading.chosen and reading.policies[1:]
    best = [_best_of_them(reading, case)] if is_one_of_many else []
    if case.role != "change" and not best and reading.shown[1:]:
        best = [f"{title_of(case)}, against {reading.against(case)}:"]
    yield " ".join([*best, *_who_runs(results, case, entry), _classes(results, entry)])
    yield from _of_a_failed_search(results)
    yield from _homes(results, entry)
    yield from _biggest_loser(results, entry)
    yield from _net_benefit(reading, case)
    if moved := [each for figure in _MOVES if (each := entry.effect(figure)) and each.baseline]:
        clauses = (f"{keys.lower(amounts.label(e.figure))} {amounts.change(e)}" for e in moved)
        yield words.sentence_case(", ".join(clauses)) + "."


def policy_result(reading: Reading, case: Case) -> str:
    """Say in a line what a policy does against no rules."""
    results, entry = reading.results, reading.entry(case)
    if entry.error:
        return f"It has no answer. {entry.error}"
    poorest = entry.effect(GAIN + results.poorest)
    said = [f"{amounts.label(poorest.figure)} {_gain(poorest, ' a trip')}."] if poorest else []
    said += [*_who_runs(results, case, entry), *_biggest_loser(results, entry)]
    return " ".join([*said, *_net_benefit(reading, case)])


def in_short(reading: Reading, case: Case) -> str:
    entry, poorest = reading.entry(case), reading.results.poorest
    gain, total = (amounts.change(entry.effect(each)) for each in (GAIN + poorest, "welfare"))
    who = words.class_name(poorest)
    return "no answer." if entry.error else f"{gain} a {who} trip, {total} an hour net."


def parties(entry: Entry) -> list[Effect]:
    """Give the gains that add up to the net benefit, with each platform's apart."""
    found = dict.fromkeys(each.figure for each in entry.effects)
    platforms = [figure for figure in found if figure.startswith(PROFIT)]
    classes = [figure for figure in found if figure.startswith(TRAVELLERS)]
    figures = [*classes, *(platforms or ["profit"]), "drivers", "public_sector", "external"]
    return [each for figure in figures if (each := entry.effect(figure)) and each.sign]


def over_time(results: Results, dollars: float, *, signed: bool = False) -> str:
    """Give money an hour and, if the city says how many hours make one, a year."""
    hours = results.city.hours_per_year
    yearly = f" ({amounts.total(hours * dollars, signed=signed)} a year)" if hours else ""
    return f"{amounts.total(dollars, signed=signed)} an hour{yearly}"


def _best_of_them(reading: Reading, case: Case) -> str:
    who, count = words.class_name(reading.results.poorest), len(reading.policies)
    name = in_a_sentence(case)
    if reading.helpful:
        return f"Of {count} policies, {name} does most for {who} travellers, as assumed."
    return (
        f"None of the {count} policies helps {who} travellers. What follows is about "
        f"{name}, whose net benefit is highest."
    )


def _who_runs(results: Results, case: Case, entry: Entry) -> Iterator[str]:
    fleet = entry.effect("robotaxis") or entry.effect("fleet")
    own = entry.effect(FLEET + results.settings.platform.name) or fleet
    if case.role == "change" and results.settings.is_entry:
        if own and own.policy and fleet and (entry.effect("robotaxis") or not fleet.baseline):
            yield f"{words.number(own.policy, decimals=0)} robotaxis take to the road."
        else:
            yield "Robotaxis stay out: at their cost, no service makes a profit."
    fleets = (e for e in entry.effects if e.figure.startswith(FLEET))
    gone = dict.fromkeys(e.figure for e in fleets if e.baseline and not e.policy)
    if names := words.listing(f"“{figure.removeprefix(FLEET)}”" for figure in gone):
        yield f"The platforms {names} leave." if len(gone) > 1 else f"The platform {names} leaves."


def _gain(effect: Effect, unit: str = "") -> str:
    if not effect.sign or abs(effect.change or 0) < 0.0005:
        return "gain nothing"
    amount = amounts.a_trip(abs(effect.change or 0), signed=False)
    return f"{'gain' if effect.sign > 0 else 'lose'} {amount}{unit}"


def _classes(results: Results, entry: Entry) -> str:
    names = sorted(results.city.classes, key=lambda name: name != results.poorest)
    gains = {words.class_name(n): gain for n in names if (gain := entry.effect(GAIN + n))}
    if not gains:
        return "Travellers’ gains a trip cannot be compared."
    first, *rest = gains
    clauses = [f"{first} travellers {_gain(gains[first], ' a trip')}"]
    clauses += [f"{name} ones {_gain(gains[name])}" for name in rest]
    no_car = entry.effect(NO_CAR)
    ending = f". People with no car {_gain(no_car)}." if no_car else "."
    return words.sentence_case(words.listing(clauses, most=5)) + ending


def _homes(results: Results, entry: Entry) -> Iterator[str]:
    gains = entry.gains_by_zone(results.poorest)
    best, worst = (pick(gains, key=gains.__getitem__, default="") for pick in (max, min))
    if gains and amounts.a_trip(gains[best]) != amounts.a_trip(gains[worst]):
        ends = [f"{results.city.in_zones([z])} ({amounts.a_trip(gains[z])})" for z in (best, worst)]
        who = words.sentence_case(words.class_name(results.poorest))
        yield f"{who} residents do best {ends[0]} and worst {ends[1]}."


def _biggest_loser(results: Results, entry: Entry) -> Iterator[str]:
    losses = [each for each in parties(entry) if each.sign < 0]
    if worst := min(losses, key=lambda each: each.change or 0, default=None):
        who = keys.lower(amounts.label(worst.figure))
        who = {"profit": "the platform", "public_sector": f"the {who}"}.get(worst.figure, who)
        if worst.figure.startswith(PROFIT):
            who = f"the platform “{worst.figure.removeprefix(PROFIT)}”"
        yield f"The biggest loss falls on {who}: {over_time(results, -(worst.change or 0))}."


def _net_benefit(reading: Reading, case: Case) -> Iterator[str]:
    if not (own := reading.entry(case).effect("welfare")):
        return
    low, high = (span := reading.span(case, "welfare"))[0], span[-1]
    ends = f"{amounts.change(low)} to {amounts.change(high)}"
    if low.sign * high.sign < 0:
        yield f"The net benefit is uncertain: {ends} an hour ({amounts.change(own)} as assumed)."
        return
    tested = f", or {ends} in the tests" * (amounts.change(low) != amounts.change(high))
    yield f"The net benefit is {over_time(reading.results, own.change or 0, signed=True)}{tested}."


def _of_a_failed_search(results: Results) -> Iterator[str]:
    if not (search := results.search) or search.best:
        return
    why = f"none of the {len(search.points)} that it tried meets the limits"
    if any(each.meets_limits for each in search.points):
        why = "the Theil index does not exist here, so minimise a spread instead"
    yield f"The search found no best policy: {why}."


def _without_a_comparison(results: Results) -> Iterator[str]:
    outcome = results.outcome
    if unsolved := results.table.with_role("named"):
        yield f"No policy has an answer, of the {len(unsolved)} that were tried."
    by_transit = words.percent(outcome.ridership_per_hour / outcome.trips_per_hour)
    by_ride = words.percent(outcome.mode_share["av"])
    yield f"Rides alone carry {by_ride} of trips, and transit {by_transit}."
    if outcome.mean_av_wait_min is not None:
        yield (
            f"A fleet of {words.number(outcome.fleet, decimals=0)} makes "
            f"{over_time(results, outcome.profit_per_hour)}. The mean ride costs "
            f"{words.dollars(outcome.mean_av_fare)}, after a wait of "
            f"{words.number(outcome.mean_av_wait_min, decimals=1)} min."
        )
