"""The platforms, the zones, and how travellers respond, as tables."""

from sim.report.brief.reading import title_of
from sim.report.common import amounts, units, words
from sim.results.answer import Answer, zone_rows
from sim.results.results import Results
from sim.scenario.real_markets import RANGES, VALUE_OF_WAITING, VALUE_OF_WAITING_SOURCE

Table = tuple[list[str], list[list[str]]]
_MOST_CASES = 5


def answers(results: Results) -> dict[str, Answer]:
    """Give the first few cases that were solved."""
    solved = (c for c in results.table.cases if c.role != "joint" and c.answer)
    found = {title_of(case): case.answer for case in solved if case.answer}
    return dict(list(found.items())[:_MOST_CASES])


def platforms(results: Results) -> Table:
    rows = [
        [
            case,
            name + ", human-driven" * each.human_driven,
            words.percent(each.share_of_rides),
            amounts.level("av_fare", each.mean_fare),
            amounts.level("av_wait_min", each.mean_wait_min),
            amounts.level("fleet", each.fleet),
            amounts.level("profit", each.profit_per_hour),
        ]
        for case, answer in answers(results).items()
        for name, each in answer.outcome.platforms.items()
        if each.fleet and len(answer.outcome.platforms) > 1
    ]
    headings = map(amounts.heading, ("av_fare", "av_wait_min", "fleet", "profit"))
    return ["Case", "Platform", "Share of rides", *headings], rows


def zones(results: Results) -> Table:
    """Give each zone's service over all platforms, as the maps and zones.csv do."""
    shown = {"idle": "idle_vehicles", "av_wait_min": "av_wait_min", "av_rides": "av_rides_per_hour"}
    rows = [
        [
            results.city.label(zone := str(row["zone"])),
            "yes" * (zone in results.city.underserved),
            *(amounts.level(key, row[column]) for key, column in shown.items()),
            words.MISSING
            if row["abandoned"]
            else amounts.level("transit_fare", row["fare_per_mile"]),
        ]
        for row in zone_rows(results)
    ]
    return ["Zone", "Underserved", *map(amounts.heading, shown), units.text("Fare ($/mile)")], rows


def longest_waits(results: Results) -> str:
    waits = {zone: wait for zone, wait in results.outcome.av_wait_min.items() if wait is not None}
    longest = sorted(waits, key=lambda zone: -waits[zone])[: min(3, len(waits) // 2)]
    named = (f"{results.city.label(z)} ({words.number(waits[z], decimals=1)} min)" for z in longest)
    return f"Waits for a ride are longest in {words.listing(named)}." if longest else ""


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
