"""Robotaxi waits, the fleet equation and Little's law."""

from collections.abc import Iterator

import numpy as np

from equilibrium.arrays import Floats
from equilibrium.model.outcome import minutes_waited
from equilibrium.model.traffic import fleet_terms
from sim.validation.evidence import Evidence, mean_of
from sim.validation.verdicts import CITY, Comparison, zone_scope
from sim.world.worlds import World

_NEAR_ZERO_SHARE = 0.01
"""Repositioning, predicted to be none, may take this share of the fleet in its scope."""


def waits(evidence: Evidence) -> Iterator[Comparison]:
    rides, planned_rides = evidence.rides, np.sum([each.rides for each in evidence.planned], axis=0)
    waited = evidence.total(lambda totals: totals.wait_min)
    planned_minutes = minutes_waited(*evidence.planned)
    at_observed_idle = np.sum([_minutes_by_law(each) for each in evidence.platforms], axis=0)
    is_drawn = not evidence.traits.has_positions
    note = "Drawn around the formula, so this tests the simulator, not the law." if is_drawn else ""
    for scope, zones in evidence.areas():
        count = rides[:, zones].sum(axis=1)
        measured = mean_of(waited[:, zones].sum(axis=1), count)
        planned = float(mean_of(planned_minutes[zones].sum(), planned_rides[zones].sum()))
        if scope == CITY:  # the very figure that the report prints
            planned = evidence.solution.outcome.mean_av_wait_min or planned
        yield Comparison("av_wait", scope, planned, measured, count.sum(), note=note)
        formula = mean_of(at_observed_idle[:, zones].sum(axis=1), count)
        yield Comparison(
            "av_wait_at_observed_idle",
            scope,
            formula,
            measured,
            count.sum(),
            note=note,
            is_evidence=not is_drawn,
        )


def _minutes_by_law(evidence: Evidence) -> Floats:
    """Give one platform's minutes of waiting, by its law at the idle fleet that was observed."""
    wait_min = np.array(
        [evidence.planned[0].operator.wait_min(n) for n in evidence.mean_count("idle")]
    )
    return evidence.rides * np.where(evidence.rides > 0, wait_min, 0)


def _by_construction(world: World, state: str) -> str:
    if state == "idle" and not world.has_positions:
        return "Held at its target in this world."
    if state == "repositioning" and not world.drives_empty:
        return "Empty driving takes the planned time in this world."
    return ""


def fleet_equation(evidence: Evidence) -> Iterator[Comparison]:
    terms = fleet_terms(*evidence.planned)
    fleet = np.sum(list(terms.values()), axis=0)
    for name, predicted in terms.items():
        counts = evidence.mean_count(name)
        for scope, zones in evidence.areas():
            if name == "repositioning" and predicted.any() and scope.startswith(zone_scope("")):
                continue  # the model charges it to the ride's zone, not to where it is bound
            note = _by_construction(evidence.traits, name)
            yield Comparison(
                f"fleet.{name}",
                scope,
                float(predicted[zones].sum()),
                counts[:, zones].sum(axis=1),
                evidence.requests[:, zones].sum(),
                least_band=_NEAR_ZERO_SHARE * fleet[zones].sum() if name == "repositioning" else 0,
                note=note,
                is_evidence=not note
                and (name != "occupied" or evidence.tests_choice or evidence.traits.needs_streets),
            )


def littles_law(evidence: Evidence) -> Iterator[Comparison]:
    """Compare time-weighted counts with rate × mean time: the records' minutes per minute."""
    window_min = 60 * evidence.hours
    waited = evidence.total(lambda totals: totals.wait_min + totals.cancelled_wait_min)
    served = evidence.total(lambda totals: totals.busy_min)
    for check, minutes, counts in (
        ("little.passengers", waited, evidence.mean_count("waiting")),
        (
            "little.vehicles",
            served,
            evidence.mean_count("pickup") + evidence.mean_count("occupied"),
        ),
    ):
        for scope, zones in evidence.areas():
            predicted = minutes[:, zones].sum(axis=1) / window_min
            trips = evidence.requests[:, zones].sum()
            yield Comparison(
                check, scope, predicted, counts[:, zones].sum(axis=1), trips, is_evidence=False
            )
