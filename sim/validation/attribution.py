"""What each assumption costs: the steps from the analytic values through the worlds."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equilibrium.arrays import Floats, finite
from equilibrium.choice import BY_TRANSIT, Choices
from equilibrium.equity import measure_equity
from equilibrium.outcome import fleet_terms
from equilibrium.solution import State
from sim.validation.evidence import Evidence, mean_of, transit_sums
from sim.validation.verdicts import Finding, Interval

ANALYTIC = "analytic"
ASSUMPTIONS = {
    "model": "the transit waiting rule, and any assumption that the scenario breaks",
    "nearest": "the Cobb–Douglas matching law",
    "repositioning": "free repositioning",
    "streets": "grid distances and zone-to-zone ride lengths",
}
"""What the step into each world stops assuming."""
_RANKED_BY = (
    "av_wait_min",
    "transit_wait_min",
    "fleet_needed",
    "profit_at_fleet_needed",
    "informed_ridership",
    "spread_within",
    "spread_between",
)
_ZONES_NAMED = 3


class Step(Finding):
    """A quantity in one world, and its change from the world before, replication by replication."""

    world: str
    assumption: str
    value: Interval
    change: Interval
    zones: list[str]
    """The zones that add most to the change, the largest first."""


class Trail(Finding):
    """One quantity from the analytic model through each stable world."""

    analytic: float | None
    steps: list[Step]


class Attribution(Finding):
    """Quantities by name.

    Travellers act on advertised waits and the fleet is fixed, so `ridership_per_hour` and
    `profit_per_hour` hardly move. `informed_ridership` lets travellers choose again at the waits
    that they met. `fleet_needed` is the planned idle fleet plus the busy vehicles measured.
    """

    quantities: dict[str, Trail]
    weightiest_world: str | None
    """The world whose clear steps add up to most, as shares of the analytic values."""
    weightiest_assumption: str | None


@dataclass(frozen=True, eq=False)
class Figure:
    """A value (replication,), and each zone's part in it (replication, zone)."""

    value: Floats
    by_zone: Floats


def attribute(state: State, worlds: Mapping[str, Evidence]) -> Attribution:
    figures = {ANALYTIC: analytic_figures(state)}
    figures |= {world: simulated_figures(evidence) for world, evidence in worlds.items()}
    zones = state.market.city.zones
    trails = {
        name: Trail(
            analytic=finite(start.value[0]),
            steps=[
                _step(before, world, figures[before][name], figures[world][name], zones)
                for before, world in pairwise(figures)
            ],
        )
        for name, start in figures[ANALYTIC].items()
    }
    weights = dict.fromkeys(worlds, 0.0)
    for trail in (trails[name] for name in _RANKED_BY):
        for step in trail.steps:
            if step.change.sign and step.change.mean and trail.analytic:
                weights[step.world] += abs(step.change.mean / trail.analytic)
    world = max(weights, key=weights.__getitem__) if any(weights.values()) else None
    named = {step.world: step.assumption for step in trails["av_wait_min"].steps}
    return Attribution(
        quantities=trails, weightiest_world=world, weightiest_assumption=world and named[world]
    )


def analytic_figures(state: State) -> dict[str, Figure]:
    choices, plan = state.choices, state.profile.fleet
    terms = fleet_terms(choices, plan)
    fleet = np.sum(list(terms.values()), axis=0)[None]
    takings = (
        plan.base_fare - state.profile.tax
    ) * choices.rides + plan.fare_per_mile * choices.ride_miles
    profit = _total(takings - state.market.parameters.platform.vehicle_cost_per_hour * fleet)
    waited, riders = (
        each.sum(axis=0)[None] for each in transit_sums(choices, choices.stations.wait_min)
    )
    return {
        "av_wait_min": _average(60 * terms["pickup"][None], choices.rides[None]),
        "transit_wait_min": _average(waited, riders),
        "fleet_needed": _total(fleet),
        "profit_per_hour": profit,
        "profit_at_fleet_needed": profit,
        "ridership_per_hour": _total(riders),
        **_of_choices([choices]),
    }


def simulated_figures(evidence: Evidence) -> dict[str, Figure]:
    cost = evidence.state.market.parameters.platform.vehicle_cost_per_hour
    needed = evidence.state.profile.fleet.idle_vehicles + evidence.busy_vehicles
    waited = evidence.transit_total(lambda totals: totals.transit_wait_min.sum(axis=0))
    return {
        "av_wait_min": _average(evidence.total(lambda totals: totals.wait_min), evidence.rides),
        "transit_wait_min": _average(waited, evidence.sampled_riders.sum(axis=1)),
        "fleet_needed": _total(needed),
        "profit_per_hour": _total(evidence.profit),
        "profit_at_fleet_needed": _total(evidence.takings - cost * needed),
        "ridership_per_hour": _total(evidence.riders.sum(axis=1) / evidence.hours),
        **_of_choices(evidence.informed_choices),
    }


def _of_choices(replications: list[Choices]) -> dict[str, Figure]:
    riders = [each.trips[BY_TRANSIT].sum(axis=(0, 1, 3)) for each in replications]
    welfare = np.array(
        [(each.market.demand * each.accessibility).sum((0, 2)) for each in replications]
    )
    equities = [measure_equity(each) for each in replications]
    return {"informed_ridership": _total(np.array(riders))} | {
        name: Figure(np.array([getattr(each, name) for each in equities], dtype=float), welfare)
        for name in ("theil", "within", "between", "spread_within", "spread_between")
    }


def _total(by_zone: Floats) -> Figure:
    return Figure(by_zone.sum(axis=1), by_zone)


def _average(total: Floats, count: Floats) -> Figure:
    return _total(mean_of(total, count.sum(axis=1, keepdims=True)))


def _step(before: str, world: str, old: Figure, new: Figure, zones: tuple[str, ...]) -> Step:
    change = Interval.of(new.value - old.value)
    parts = np.abs(np.nan_to_num((new.by_zone - old.by_zone).mean(axis=0)))
    largest = np.argsort(-parts, kind="stable")[: _ZONES_NAMED if change.sign else 0]
    order = [ANALYTIC, *ASSUMPTIONS]
    dropped = order[order.index(before) + 1 : order.index(world) + 1]
    return Step(
        world=world,
        assumption="; ".join(ASSUMPTIONS[each] for each in dropped),
        value=Interval.of(new.value),
        change=change,
        zones=[zones[z] for z in largest if parts[z] > 0],
    )
