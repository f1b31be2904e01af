"""The totals that the report leads with, predicted by the very figures that it prints."""

from collections.abc import Iterator

from sim.validation.evidence import Evidence
from sim.validation.outcomes import TRAVELLERS, simulated_outcomes
from sim.validation.verdicts import CITY, SURPLUS, Comparison


def totals(evidence: Evidence) -> Iterator[Comparison]:
    outcome, requests = evidence.solution.outcome, evidence.requests.sum()
    vehicles = (evidence.mean_count("idle") + evidence.busy_vehicles).sum(axis=1)
    if not (outcome.fleet or vehicles.any()):
        return
    is_fixed = evidence.traits.has_positions
    yield Comparison(
        "fleet.total",
        CITY,
        outcome.fleet,
        vehicles,
        requests,
        note="The fleet has the planned size in this world." if is_fixed else "",
        is_evidence=not is_fixed,
    )
    rides = evidence.rides.sum(axis=1) / evidence.hours
    yield Comparison(
        "av_rides",
        CITY,
        outcome.av_rides_per_hour,
        rides,
        requests,
        is_evidence=evidence.tests_choice,
    )


def surpluses(evidence: Evidence) -> Iterator[Comparison]:
    """Surplus has an arbitrary zero. Near it, the band is a share of 1/μ a trip, in dollars."""
    solution, costs, measured = evidence.solution, evidence.costs, simulated_outcomes(evidence)
    trips = costs.potential_trips.sum(axis=(1, 2))
    scales = trips / solution.parameters.travellers.mode_scale / costs.weight["money"]
    for name, scale in zip(solution.city.classes, scales.tolist(), strict=True):
        if scale:
            predicted = solution.welfare.travellers_per_hour[name]
            yield Comparison(
                SURPLUS + name,
                CITY,
                predicted,
                measured[TRAVELLERS + name].value,
                evidence.waits_observed,
                base=max(abs(predicted), scale),
            )
