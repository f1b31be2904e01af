"""The brief: the finding, who gains and pays, what flips it, and the notes that matter most."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

from sim.report.brief import findings, question, trust
from sim.report.brief.flips import flips
from sim.report.brief.reading import Reading, title_of
from sim.report.brief.zone_map import GainMap, gain_maps
from sim.report.common import amounts, sweeps, words
from sim.results.figures import GAIN, NO_CAR, PER_DOLLAR
from sim.results.table import WRITTEN, Case, Entry
from sim.results.verification import ALARM

MOST_NOTES = 3
_ROWS = (
    *(NO_CAR, "welfare", PER_DOLLAR, "ridership", "av_rides", "av_price", "av_wait_min"),
    *("robotaxis", "jobs", "vehicle_miles", "bus_speed", "co2", "within", "between"),
)
_COLUMNS = 3
"""More cases than this go into a further table, so that each fits a phone and a sheet."""


class PolicyLine(NamedTuple):
    """A policy's name, its terms (to follow "it"), and its result in full and in short."""

    name: str
    what: str
    result: str
    in_short: str


class Grid(NamedTuple):
    """Each case with what it is against, and by figure its label, unit, level and changes."""

    baseline: str
    cases: list[tuple[str, str]]
    rows: dict[str, list[str]]


class Bar(NamedTuple):
    """A party's gain. `left` and `width` are in per cent of the chart."""

    label: str
    text: str
    left: float
    width: float
    kind: str


@dataclass(frozen=True)
class Brief:
    """Finished text. With an `alarm` it holds no finding. Build it within `units.of(city)`."""

    title: str
    asked: list[str]
    notes: list[str]
    more_notes: list[str]
    alarm: list[str] = field(default_factory=list)
    finding: list[str] = field(default_factory=list)
    policies: list[PolicyLine] = field(default_factory=list)
    flips: list[str] = field(default_factory=list)
    verdicts: list[trust.Verdict] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    lead: str = ""
    """The case that `bars` and `maps` show."""
    bars: list[Bar] = field(default_factory=list)
    maps: list[GainMap] = field(default_factory=list)

    @classmethod
    def of(cls, reading: Reading, *, maps_every_class: bool = False) -> Self:
        results, lead, cases = reading.results, reading.lead, reading.shown
        notes = [n for n in results.notes if n.audience == "everyone" and n.text != ALARM]
        notes.sort(key=lambda n: (n.severity != "major", n.case not in ("", lead and lead.name)))
        texts, asked = [each.in_full for each in notes], list(question.asked(reading))
        common = (results.title, asked, texts[:MOST_NOTES], texts[MOST_NOTES:])
        if alarm := trust.alarm(results):
            return cls(*common, alarm)
        policies = [
            PolicyLine(
                title_of(case),
                question.policy_text(case, reading.entry(case), results.city),
                findings.policy_result(reading, case),
                findings.in_short(reading, case),
            )
            for case in reading.policies
        ]
        if lead and lead.role != "change" and len(policies) == 1:  # the finding says the rest
            subject = "The policy" if lead.role == "policy" else title_of(lead)
            asked.append(f"{subject} {policies.pop().what}")
        entry = reading.entry(lead) if lead else Entry(case="", variation=WRITTEN)
        others = [name for name in results.city.classes if name != results.poorest]
        swept = sweeps.summary(results.sweep, results.table.cases[0].name) if results.sweep else ()
        return cls(
            *common,
            finding=[*findings.finding(reading), *swept],
            policies=policies,
            flips=list(flips(reading)),
            verdicts=list(trust.verdicts(results)),
            grids=[_grid(reading, cases[n : n + _COLUMNS]) for n in range(0, len(cases), _COLUMNS)],
            lead=title_of(lead) if lead else "",
            bars=_bars(entry),
            maps=list(gain_maps(results, entry, [results.poorest, *others * maps_every_class])),
        )


def _grid(reading: Reading, cases: list[Case]) -> Grid:
    entries, first = [reading.entry(case) for case in cases], reading.entry(reading.shown[0])
    rows = {}
    for figure in (*(GAIN + name for name in reading.results.city.classes), *_ROWS):
        effects = [each.measured(figure) for each in entries]
        if not any(each and (each.sign or amounts.is_money(figure)) for each in effects):
            continue
        key = next(filter(None, effects)).figure
        start = None if amounts.is_money(key) else first.effect(key)
        level = amounts.level(key, start.baseline) if start else ""
        rows[key] = [amounts.label(key), amounts.unit(key), level, *map(amounts.change, effects)]
        spans = [reading.span(case, key) for case in cases]
        if key == "welfare" and any(each[1:] for each in spans):
            for end, name in ((0, "lowest"), (-1, "highest")):
                ends = (amounts.change(each[end]) for each in spans)
                rows[name] = ["", f"its {name} in any test", "", *ends]
    headings = [(title_of(case), reading.against(case)) for case in cases]
    return Grid(words.sentence_case(reading.shown[0].against or ""), headings, rows)


def _bars(entry: Entry) -> list[Bar]:
    effects = [*findings.parties(entry), *filter(None, [entry.effect("welfare")])]
    changes = [each.change or 0.0 for each in effects]
    low, high = min([0.0, *changes]), max([0.0, *changes])
    scale = 100 / ((high - low) or 1)
    return [
        Bar(
            amounts.label(effect.figure),
            amounts.change(effect),
            round(scale * (min(change, 0) - low), 1),
            round(scale * abs(change), 1),
            "sum" if effect.figure == "welfare" else "loss" if change < 0 else "gain",
        )
        for effect, change in zip(effects, changes, strict=True)
    ]
