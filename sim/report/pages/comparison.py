"""Two runs side by side."""

from dataclasses import dataclass
from math import isclose
from pathlib import Path

from calibration.files.atomic import write_text
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.common import amounts, checks, units, words
from sim.report.common.drawing import Gallery
from sim.report.common.rendering import render
from sim.report.sections import maps, outcome_charts
from sim.results import figures
from sim.results.cells import flattened
from sim.results.results import Results
from sim.results.upgrading import between

PAGE = "comparison.html"
_MAIN = ("ridership", "av_rides", "av_fare", "av_wait_min", "fleet", "profit", "vehicle_miles")


@dataclass(frozen=True)
class TwoRuns:
    """Runs A and B. Each is taken under its own policy, and changes lead from A to B."""

    a: Results
    b: Results

    @property
    def runs(self) -> dict[str, Results]:
        return {"A": self.a, "B": self.b}

    @property
    def shown_in(self) -> units.Units:
        """A's units, with the sign of no currency in particular if the two differ."""
        a, b = self.a.city, self.b.city
        return units.Units(a.units, a.currency if a.currency == b.currency else "¤")

    def differing_inputs(self) -> list[list[str]]:
        """Give [key, A, B] for the scenario keys, city data and versions that differ."""
        a, b = (
            flattened(each.scenario)
            | {"(city data)": each.city.fingerprint[:12]}
            | {f"(own {kind} rule)": name for kind, name in each.rules.items()}
            | {f"(version of {name})": version for name, version in each.versions.items()}
            for each in (self.a, self.b)
        )
        return [
            [key, *(words.setting(each[key]) if key in each else words.MISSING for each in (a, b))]
            for key in a | b
            if _differ(a.get(key), b.get(key)) and key != "title"
        ]

    def verdict_counts(self) -> list[list[str]]:
        """Give [world, A, B] for the city-wide checks."""
        rows = []
        for world in self.a.worlds | self.b.worlds:
            counts = (checks.tally_text(checks.city_checks(run, world)) for run in (self.a, self.b))
            rows.append([words.world_name(world), *(each or "not simulated" for each in counts)])
        return rows

    def differing_verdicts(self) -> list[list[str]]:
        """Give [world, check, A, B] where both runs made a city-wide check and disagree."""
        earlier = {(check.world, check.check): check for check in checks.city_checks(self.a)}
        return [
            [
                words.world_name(new.world),
                checks.kind_of(new.check).label,
                *map(checks.described, (old, new)),
            ]
            for new in checks.city_checks(self.b)
            if (old := earlier.get((new.world, new.check))) and old.verdict != new.verdict
        ]

    def main_rows(self) -> list[amounts.Row]:
        return amounts.rows_of(_MAIN, [figures.levels(each) for each in (self.a, self.b)])

    def notes(self) -> list[str]:
        briefs = {name: Brief.of(Reading(run)) for name, run in self.runs.items()}
        found = [f"{n}: {text}" for n, b in briefs.items() for text in (*b.alarm[:1], *b.notes)]
        if self.a.city.currency != self.b.city.currency:
            found.insert(0, "The runs are in different currencies (¤): do not compare their money.")
        return found

    def has_same_travellers(self) -> bool:
        """Tell whether accessibility is on one scale in both runs, so that it can be subtracted."""
        a, b = self.a, self.b
        same_tastes = a.scenario["travellers"] == b.scenario["travellers"]
        return same_tastes and (a.city.zones, a.city.classes) == (b.city.zones, b.city.classes)


def _differ(one: object, other: object) -> bool:
    """Two fits of one market differ in their last digits."""
    if isinstance(one, float) and isinstance(other, float):
        return not isclose(one, other, rel_tol=1e-5)
    return one != other


def write_comparison(comparison: TwoRuns, folder: Path) -> None:
    """Write `comparison.html` and `figures/` into `folder`."""
    a, b, gallery = comparison.a, comparison.b, Gallery(folder)
    gains = between("B", b, a, b, []).gains if comparison.has_same_travellers() else None
    with units.of(comparison.shown_in):
        gallery.add("mode_shares", outcome_charts.draw_mode_shares, comparison.runs)
        gallery.add("equity", outcome_charts.draw_equity, comparison.runs)
        if b.map and gains:
            gallery.add("map_accessibility", maps.draw_gains, b.map, gains)
        page = render(
            "pages/comparison.html",
            title="Two runs side by side",
            comparison=comparison,
            pictures=gallery.pictures,
            rows=amounts.side_by_side((a, b)),
            credits=dict.fromkeys((*a.city.credits, *b.city.credits)),
        )
    write_text(folder / PAGE, page)
