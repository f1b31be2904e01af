"""Robotaxi waits, the fleet equation and Little's law."""

from collections.abc import Iterator

import numpy as np

from equilibrium.model.traffic import fleet_terms
from sim.validation.evidence import Evidence, mean_of
from sim.validation.verdicts import CITY, Comparison

_NEAR_ZERO_SHARE = 0.01
"""Repositioning, predicted to be none, may take this share of the fleet in its scope."""
_BY_CONSTRUCTION = {
    ("model", "idle"): "Held at its target in this world.",
    ("model", "repositioning"): "Empty driving takes the planned time in this world.",
    ("nearest", "repositioning"): "Empty driving takes the planned time in this world.",
}


def waits(evidence: Evidence) -> Iterator[Comparison]:
    state, rides = evidence.state, evidence.rides
    plan = state.profile.fleet
    waited = evidence.total(lambda totals: totals.wait_min)
    planned_minutes = 60 * fleet_terms(state.choices, plan)["pickup"]
    at_observed_idle = np.where(rides > 0, state.market.av_wait_min(evidence.mean_count("idle")), 0)
    is_drawn = evidence.world == "model"
    note = "Drawn around the formula, so this tests the simulator, not the law." if is_drawn else ""
    for scope, zones in evidence.areas():
        count = rides[:, zones].sum(axis=1)
        measured = mean_of(waited[:, zones].sum(axis=1), count)
        planned = mean_of(planned_minutes[zones].sum(), state.choices.rides[zones].sum())
        yield Comparison("av_wait", scope, float(planned), measured, count.sum(), note=note)
        formula = mean_of((rides * at_observed_idle)[:, zones].sum(axis=1), count)
        yield Comparison(
            "av_wait_at_observed_idle",
            scope,
            formula,
            measured,
            count.sum(),
            note=note,
            is_evidence=not is_drawn,
        )


def fleet_equation(evidence: Evidence) -> Iterator[Comparison]:
    terms = fleet_terms(evidence.state.choices, evidence.state.profile.fleet)
    fleet = np.sum(list(terms.values()), axis=0)
    for name, predicted in terms.items():
        counts = evidence.mean_count(name)
        for scope, zones in evidence.areas():
            if name == "repositioning" and predicted.any() and scope != CITY:
                continue  # the model charges it to the ride's zone, not to where it is bound
            note = _BY_CONSTRUCTION.get((evidence.world, name), "")
            yield Comparison(
                f"fleet.{name}",
                scope,
                float(predicted[zones].sum()),
                counts[:, zones].sum(axis=1),
                evidence.requests[:, zones].sum(),
                least_band=_NEAR_ZERO_SHARE * fleet[zones].sum() if name == "repositioning" else 0,
                note=note,
                is_evidence=not note
                and (name != "occupied" or evidence.tests_choice or evidence.world == "streets"),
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
