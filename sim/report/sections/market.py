"""The platforms, their drivers, and how travellers respond, as sentences and tables."""

from collections.abc import Callable, Iterator

from equilibrium.model.outcome import PlatformOutcome
from sim.report.common import units, words
from sim.report.sections import effects
from sim.results import cases
from sim.results.answer import Answer
from sim.results.effects import Effect
from sim.results.market_cautions import who_keeps_zones
from sim.results.results import Results
from sim.scenario.real_markets import RANGES, VALUE_OF_WAITING, VALUE_OF_WAITING_SOURCE, origins
from sim.validation.outcomes import TRAVELLERS

Table = tuple[list[str], list[list[str]]]
_OF_AN_ENTRY = ("ridership", "drivers", "vehicle_miles")
_COLUMNS: dict[str, Callable[[PlatformOutcome], str]] = {
    "Rides an hour": lambda each: words.number(each.rides_per_hour, decimals=0),
    "Share": lambda each: words.percent(each.share_of_rides),
    "Mean fare": lambda each: words.dollars(each.mean_fare),
    "Mean wait (min)": lambda each: words.number(each.mean_wait_min, decimals=1),
    "Fleet": lambda each: words.number(each.fleet, decimals=0),
    "Zones served": lambda each: str(sum(wait is not None for wait in each.wait_min.values())),
    "Profit an hour": lambda each: effects.hourly(each.profit_per_hour, signed=False),
}


def has_rivals(results: Results) -> bool:
    answers = cases.named(results).values()
    return any(len(each.outcome.platforms) > 1 or each.outcome.drivers for each in answers)


def grounds(results: Results) -> Iterator[str]:
    """Give what must stand beside the effects on the first screen."""
    yield from _no_profit(results)
    if cases.is_entry(results):
        yield from _ranges(results)
        yield from _ridership(results)
    yield from _drivers(results)
    yield from _variety(results)
    yield from _monopoly(results)
    yield from who_keeps_zones(results)


def open_question(results: Results, winners: str) -> str | None:
    """Give an entry's lead, if who gains from it or the sum depends on what is assumed."""
    classes = (TRAVELLERS + name for name in results.city.classes)
    of_classes = dict.fromkeys(name for each in classes for name in _turned_by(results, each))
    of_the_sum = _turned_by(results, "welfare")
    if not cases.is_entry(results) or not (of_classes or of_the_sum):
        return None
    who = f"Who gains depends on {words.listing(of_classes)}." if of_classes else winners
    why = f": its sign turns with {words.listing(of_the_sum, joint='or')}" * bool(of_the_sum)
    return f"{who} Summed over everyone, the gain is {_between(results, 'welfare')} an hour{why}."


def _no_profit(results: Results) -> Iterator[str]:
    free = results.solver.platform_gains if results.solver else {}
    for number, (name, each) in enumerate(results.outcome.platforms.items()):
        if not (number or each.fleet) and cases.is_entry(results):
            yield "Robotaxis stay out: at their cost, no service makes a profit."
        elif name in free and has_rivals(results) and each.profit_per_hour < -0.5:
            yield (
                f"“{name}” loses {effects.hourly(-each.profit_per_hour, signed=False)} an hour, "
                "so it may leave, and these effects would not last."
            )


def _turned_by(results: Results, figure: str) -> list[str]:
    own = effects.find(results.effects, figure)
    others = ((each.name, _under(each.effects, figure)) for each in results.alternatives)
    return [name for name, other in others if own and other and own.sign * other.sign < 0]


def _under(found: list[Effect], figure: str) -> Effect | None:
    return next((each for each in found if each.figure == figure), None)


def _between(results: Results, figure: str) -> str:
    found = (_under(each.effects, figure) for each in results.alternatives)
    known = list(filter(None, [effects.find(results.effects, figure), *found]))
    ordered = sorted(known, key=lambda each: effects.plotted(each, each.change) or 0)
    return f"between {effects.change(ordered[0])} and {effects.change(ordered[-1])}"


def _ranges(results: Results) -> Iterator[str]:
    for figure in (*(TRAVELLERS + name for name in results.city.classes), *_OF_AN_ENTRY):
        if turning := _turned_by(results, figure):
            yield (
                f"{effects.label(figure)}: {_between(results, figure)}. The sign depends on "
                f"{words.listing(turning)} (not simulated)."
            )


def _ridership(results: Results) -> Iterator[str]:
    before = results.baseline.outcome.ridership_by_access if results.baseline else {}
    if before.get("transit_only") and (after := results.outcome.ridership_by_access):
        alone = words.percent(after["transit_only"] / before["transit_only"] - 1, signed=True)
        fed = (words.number(each["with_a_ride"], decimals=0) for each in (before, after))
        yield (
            f"Trips by transit only change by {alone}. Transit trips with a ride go from "
            f"{' to '.join(fed)} an hour (not simulated)."
        )


def _drivers(results: Results) -> Iterator[str]:
    before, after = results.baseline and results.baseline.outcome.drivers, results.outcome.drivers
    if before and before.working and after:
        jobs = words.percent(after.working / before.working - 1, signed=True)
        yield (
            f"Drivers’ jobs change by {jobs}, to {words.number(after.working, decimals=0)} paid "
            f"hours an hour, and their pay goes from {words.dollars(before.pay_per_hour)} to "
            f"{words.dollars(after.pay_per_hour)} an hour (not simulated)."
        )


def _gains(results: Results) -> dict[str, tuple[float, float]]:
    """Give each class's gain in dollars an hour, and the part of it that is variety."""
    before, after = results.baseline and results.baseline.welfare, results.welfare
    if not (before and after and after.variety_per_hour):
        return {}
    return {
        name: (
            gain - before.travellers_per_hour[name],
            after.variety_per_hour[name] - before.variety_per_hour[name],
        )
        for name, gain in after.travellers_per_hour.items()
    }


def _variety(results: Results) -> Iterator[str]:
    running = [
        sum(each.fleet > 0 for each in answer.outcome.platforms.values())
        for answer in cases.named(results).values()
    ]
    if running[0] != running[-1] and max(running) > 1 and (gains := _gains(results).values()):
        gain, variety = map(sum, zip(*gains, strict=True))
        yield (
            f"Of travellers’ {effects.hourly(gain)} an hour, {effects.hourly(gain - variety)} "
            f"comes from fares and waits, and {effects.hourly(variety)} is what the logit gives "
            "for mere variety (not simulated)."
        )


def _monopoly(results: Results) -> Iterator[str]:
    """Set the net effect beside that of each alternative which brings in a rival."""
    own = effects.find(results.effects, "welfare")
    if has_rivals(results) or not (own and own.sign and own.change):
        return
    for alternative in results.alternatives:
        other = _under(alternative.effects, "welfare")
        if other and any(key.startswith("rivals") for key in alternative.changes):
            share, what = 1 - (other.change or 0) / own.change, "cost" if own.sign < 0 else "gain"
            part = f"{words.percent(share)} of the {what}" if 0 <= share <= 1 else "the difference"
            yield (
                f"With {alternative.name}, the sum is {effects.change(other)} an hour, so {part} "
                "comes from assuming a monopolist (not simulated)."
            )


def platforms(results: Results) -> Table:
    rows = [
        [
            name + ", human-driven" * each.human_driven,
            case,
            *(text(each) for text in _COLUMNS.values()),
            *_remaining_gains(answer, name),
        ]
        for name in results.outcome.platforms
        for case, answer in cases.named(results).items()
        if (each := answer.outcome.platforms.get(name)) and each.fleet
    ]
    return ["Platform", "Case", *_COLUMNS, "Gain from a small move", "From a large one"], rows


def _remaining_gains(answer: Answer, name: str) -> list[str]:
    if answer.solver is None or name not in answer.solver.platform_gains:
        return ["held", "held"]
    small = answer.solver.platform_gains[name]
    return [
        words.small_share(each) for each in (small, answer.solver.large_move_gains.get(name, small))
    ]


def drivers(results: Results) -> Table:
    rows = [
        [
            case,
            words.number(pool.working, decimals=0),
            words.dollars(pool.pay_per_hour),
            effects.hourly(pool.surplus_per_hour, signed=False),
        ]
        for case, answer in cases.named(results).items()
        if (pool := answer.outcome.drivers)
    ]
    return ["Case", "Jobs, as paid hours an hour", "Pay an hour", "Surplus an hour"], rows


def gains(results: Results) -> Table:
    rows = [
        [words.class_name(name), *map(effects.hourly, (gain, gain - variety, variety))]
        for name, (gain, variety) in _gains(results).items()
    ]
    return ["Class", "Gain an hour", "From fares, waits and the policy", "From mere variety"], rows


def ridership(results: Results) -> Table:
    rows = [
        [case, *(words.number(trips, decimals=0) for trips in split.values())]
        for case, answer in cases.named(results).items()
        if (split := answer.outcome.ridership_by_access)
    ]
    return ["Transit trips an hour", "Transit only", "With a ride"], rows


def responses(results: Results) -> Table:
    found, rows = results.responses, []
    for key, each in RANGES.items():
        if found and (value := getattr(found, key)) is not None:
            mark = " ✕" * each.excludes(value)
            rows.append(
                [words.sentence_case(each.label), each.source, each.text(value) + mark, each.range]
            )
    for name, value in found.value_of_waiting_per_hour.items() if found else ():
        label = f"Value of an hour’s wait, {words.class_name(name)}"
        mean = f"${VALUE_OF_WAITING:g} over all riders; " * (units.currency() == "$")
        observed = f"{mean}no range is known"
        rows.append([label, VALUE_OF_WAITING_SOURCE, words.dollars(value), observed])
    return ["Figure", "Source", "In the model", "Observed"], rows


def inputs(results: Results) -> Table:
    rows = [
        [each.figure, each.kind, each.source]
        for each in origins(results.scenario, has_no_car_shares=results.city.has_no_car_shares)
    ]
    return ["Input", "Is", "Source"], rows
