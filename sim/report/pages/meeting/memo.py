"""The memo: one sheet, whether it is `memo.html` or a position of the explore page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from calibration.files.atomic import write_text
from sim.report.common import units, words
from sim.report.common.rendering import render
from sim.report.pages.meeting import findings, grounds, table
from sim.report.pages.meeting.cases import Comparison, comparison_of, period
from sim.report.pages.meeting.zone_map import GainMap, Shapes, gain_maps
from sim.results.results import Results
from sim.results.saving import MEMO

_MOST_NAME = 40
_MOST_WITH_CHANGE = 3
_MOST_BESIDE_MAP = 34
"""Characters in a row's cells."""


@dataclass(frozen=True)
class Sheet:
    """Every word and figure of a memo."""

    title: str
    city: str
    warnings: list[tuple[str, str]]
    finding: str
    what: str
    claims: list[findings.Claim]
    columns: list[str]
    own_column: int
    change: str
    """The heading of the last column, if there is room for one."""
    rows: list[table.Row]
    note: str
    maps: list[GainMap]
    ledger: list[table.Party]
    ledger_title: str
    ledger_note: str
    assumptions: list[tuple[str, str]]
    untested: str
    sources: dict[str, str]
    simulated: str
    cautions: list[str]
    more_cautions: list[str]
    credits: tuple[str, ...]

    @property
    def is_wide(self) -> bool:
        """Whether the table needs the whole width, and leaves no room for the map beside it."""
        longest = max(len("".join([*row.cells, row.change])) for row in self.rows)
        return len(self.columns) > 2 or longest > _MOST_BESIDE_MAP

    @classmethod
    def of(cls, found: Comparison, *, mapped: list[str]) -> Self:
        """Word a comparison, with a map for each class in `mapped`."""
        results, first = found.results, found.cases[0]
        assumptions, (cautions, more) = findings.weightiest(found), grounds.caveats(results)
        change = "Change" if len(found.cases) == 2 else f"Change from “{found.before.name}”"
        has_change = len(found.cases) <= _MOST_WITH_CHANGE and found.after is found.cases[-1]
        note = (
            f"Gains are against “{words.shortened(first.name, _MOST_NAME)}”. They put a price on "
            "time as well as fares, and are means over a class’s trips by every mode."
        )
        if len(found.classes) > table.MOST_CLASSES:
            note += f" Only {table.MOST_CLASSES} of the {len(found.classes)} classes are printed."
        return cls(
            title=results.title,
            city=results.city.name,
            warnings=grounds.warnings(results),
            finding=findings.finding(found),
            what=f"{found.what} {findings.policy_alone(found)}".strip(),
            claims=findings.claims(found),
            columns=[words.shortened(each.name, _MOST_NAME) for each in found.cases],
            own_column=found.cases.index(found.after),
            change=change * has_change,
            rows=table.rows(found),
            note=note if found.same_people else "Travellers differ by case, so no gain is given.",
            maps=list(gain_maps(found, mapped)),
            ledger=table.ledger(found),
            ledger_title=f"Who gains and who pays, {period(results)[1]}",
            ledger_note=_by_the_trip(found),
            assumptions=assumptions,
            untested=findings.untested(found, len(assumptions)),
            sources=grounds.sources(results),
            simulated=grounds.simulated(results),
            cautions=cautions,
            more_cautions=more,
            credits=results.city.credits,
        )


def write_memo(results: Results, folder: Path) -> None:
    """Write `memo.html` into `folder`, if the results hold anything to compare."""
    with units.of(results.city):
        if found := comparison_of(results):
            page = render(
                "pages/meeting/memo.html",
                title=results.title,
                credits=results.city.credits,
                sheet=Sheet.of(found, mapped=found.classes[:1]),
                shapes=[Shapes.of(results.map)] if results.map else [],
            )
            write_text(folder / MEMO, page)


def _by_the_trip(found: Comparison) -> str:
    gain, trips = found.change(table.WELFARE), found.after.get("outcome.trips_per_hour")
    if gain is None or not trips:
        return ""
    return f"Together, that is {table.per_trip(gain / trips)} for each trip made in the city."
