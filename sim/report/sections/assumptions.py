"""The steps from the analytic model through the worlds, as a reader meets them."""

from dataclasses import dataclass

from sim.report.common import units, words
from sim.validation.attribution import Attribution, Step, Trail


@dataclass(frozen=True)
class Quantity(units.Labelled):
    """A trail with its name. `noun` is that name inside a sentence."""

    noun: str
    trail: Trail

    def step_into(self, world: str) -> Step | None:
        return next((step for step in self.trail.steps if step.world == world), None)

    def clear_change(self, world: str) -> float:
        """Give the step as a share of the analytic value, or zero if it may be noise."""
        step = self.step_into(world)
        if not (step and step.change.sign and step.change.mean and self.trail.analytic):
            return 0.0
        return step.change.mean / abs(self.trail.analytic)


_NAMES = {
    "av_wait_min": ("Wait for a ride", "min", "the wait for a ride"),
    "transit_wait_min": ("Transit wait", "min", "the transit wait"),
    "fleet_needed": ("Fleet needed", "vehicles", "the fleet needed"),
    "profit_at_fleet_needed": ("Profit at that fleet", "$/h", "profit at the fleet needed"),
    "informed_ridership": ("Informed ridership", "trips/h", "informed ridership"),
    "theil": ("Total inequality", "Theil", "total inequality"),
    "within": ("Within classes", "Theil", "inequality within classes"),
    "between": ("Between classes", "Theil", "inequality between classes"),
    "spread_within": ("Spread within classes", "utility", "the spread within classes"),
    "spread_between": ("Spread between classes", "utility", "the spread between classes"),
}


def quantities(attribution: Attribution | None) -> dict[str, Quantity]:
    """Give those that were measured, with the spreads only where Theil's index is missing."""
    trails = attribution.quantities if attribution else {}
    found = {
        name: Quantity(*names, trail)
        for name, names in _NAMES.items()
        if (trail := trails.get(name)) and trail.analytic and trail.steps
    }
    has_theil = "theil" in found and all(s.value.mean is not None for s in trails["theil"].steps)
    spare = ("spread_within", "spread_between") if has_theil else ("theil", "within", "between")
    return {name: each for name, each in found.items() if name not in spare}


def largest_changes(attribution: Attribution | None, world: str, count: int) -> str:
    """Say what the step into a world moves most, as in "cuts the robotaxi wait by 74%"."""
    changes = {each.noun: each.clear_change(world) for each in quantities(attribution).values()}
    nouns = sorted(filter(changes.get, changes), key=lambda noun: -abs(changes[noun]))[:count]
    return words.listing(
        f"{'raises' if changes[noun] > 0 else 'cuts'} {noun} by {words.percent(abs(changes[noun]))}"
        for noun in nouns
    )
