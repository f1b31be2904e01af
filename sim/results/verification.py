"""Whether the simulator, given the model's own assumptions, contradicts the solver."""

from sim.results.results import Results
from sim.validation.assumptions import ONLY_MEANS
from sim.validation.verdicts import CITY, Check, confirmed_failures
from sim.world.worlds import MODEL

ALARM = "The solver and the simulator disagree. Nothing here should be quoted."
LEAST_REPLICATIONS = 3
"""Two can come out alike by luck, and then their interval is a point."""
_RIDES_TO_SETTLE = 3
_OF_VEHICLES = ("fleet.", "miles.", "travel_time", "effect.welfare", "effect.vehicle_miles")


def disagreements(results: Results) -> list[Check]:
    """Give the `model` world's failures that neither chance nor the scenario can explain."""
    if MODEL not in results.worlds or results.worlds[MODEL].drops != ONLY_MEANS:
        return []
    replications = len(results.worlds[MODEL].traces["idle"])
    if replications < LEAST_REPLICATIONS:
        return []
    unsettled = () if _has_warmed_up(results) else (*_OF_VEHICLES, "profit", "effect.profit")
    checks = [
        (each, replications)
        for each in results.validation
        if (each.world, each.scope) == (MODEL, CITY)
        and each.is_evidence
        and not each.check.startswith((*unsettled, "steady_state"))
        # Small counts can tie in every run. Only the timetable's cost is truly exact.
        and (each.low != each.high or each.check == "transit_cost")
    ]
    return confirmed_failures(checks)


def _has_warmed_up(results: Results) -> bool:
    """Say whether the vehicles at work can have settled: this world starts with none."""
    outcome = results.outcome
    hours = results.scenario["simulation"]["warmup_hours"]
    hours += results.worlds[MODEL].extra_warmup_hours
    busy = sum(count for state, count in outcome.fleet_by_state.items() if state != "idle")
    return bool(hours * outcome.av_rides_per_hour >= _RIDES_TO_SETTLE * busy)
