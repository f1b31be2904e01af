"""Conclusions that a scenario fixes in advance, and the tests that could still overturn them."""

import math
from collections.abc import Iterator

from equilibrium.model.modes import FEEDER_LEGS, MODES
from equilibrium.model.parameters import ModeConstants
from equilibrium.solution import Solution, State, evaluate
from sim.studies.effects import analytic_effects
from sim.validation.outcomes import TRAVELLERS

TRAFFIC, SERVICE_CUTS, FEW_FEEDERS = "traffic", "service cuts", "few feeder rides"
_FEW_FEEDERS = 0.01
"""About the share of rides that then go to or from a station."""
_TRAFFIC_ELASTICITY = 1.13
"""San Francisco's, from 2010 to 2016."""
_LEAST_SERVICE = 0.1
_ROUNDING = 1e-9


def foregone_figures(policy: Solution, baseline: Solution) -> list[str]:
    """Name the figures whose direction could not have been otherwise."""
    rising = [each.figure for each in analytic_effects(policy, baseline) if each.sign > 0]
    certain = list(_cannot_lose(policy, baseline))
    if not _has_robotaxis(baseline):
        is_free = policy.solver and not any(p.is_held for p in policy.parameters.platforms.values())
        certain += ["profit"] if is_free else []  # a platform that would lose stays away
        certain += (
            [] if any(baseline.outcome.vehicle_miles_per_hour.values()) else ["vehicle_miles"]
        )
    return [figure for figure in rising if figure in certain]


def arrival_tests(policy: Solution, baseline: Solution) -> dict[str, dict[str, object]]:
    """Give the keys under which an entry is also solved, since each can turn its effects round."""
    if baseline.parameters.platform.present or not State.of(policy).profile.fleets[0].runs:
        return {}
    tests = {
        TRAFFIC: {} if policy.parameters.congestion else _traffic(baseline),
        SERVICE_CUTS: _service_cuts(policy, baseline),
        FEW_FEEDERS: _few_feeders(policy),
    }
    return {name: keys for name, keys in tests.items() if keys}


def _has_robotaxis(solution: Solution) -> bool:
    return any(each.present for each in solution.parameters.platforms.values())


def _cannot_lose(policy: Solution, baseline: Solution) -> Iterator[str]:
    """Name the classes for which no trip gets worse, where nothing that they use can respond."""
    incumbents = [name for name, each in baseline.parameters.platforms.items() if each.present]
    for each in (policy, baseline):
        parameters = each.parameters
        is_held = (parameters.transit.fixed or not each.city.lines) and all(
            platform.is_held
            for name, platform in parameters.platforms.items()
            if name in incumbents
        )
        if parameters.congestion or (each.solver and not is_held):
            return
    new, old = (State.of(each).choices for each in (policy, baseline))
    worse = (new.accessibility < old.accessibility - _ROUNDING) & (new.market.demand > 0)
    for name, trips in zip(policy.city.classes, worse.swapaxes(0, 1), strict=True):
        if not trips.any():
            yield TRAVELLERS + name


def _traffic(baseline: Solution) -> dict[str, object]:
    """Take the outside option for driving, and its miles in the baseline for all the traffic."""
    share = baseline.parameters.travellers.outside_car_share or 1.0
    driving = {"travellers.outside_car_share": share}
    parameters = baseline.parameters.replaced(driving)
    outcome = evaluate(baseline.city, parameters, baseline.strategy).outcome
    miles = round(sum(outcome.vehicle_miles_per_hour.values()))
    roads = {"elasticity": _TRAFFIC_ELASTICITY, "reference_miles_per_hour": miles}
    return {**driving, "congestion": roads} if miles else {}


def _service_cuts(policy: Solution, baseline: Solution) -> dict[str, object]:
    """Cut every line alike, until the deficit is the baseline's again.

    Where nothing is solved, or no cut might do that, cut once by the fares that were lost, if
    that saves anything.
    """
    lost = baseline.outcome.transit_revenue_per_hour - policy.outcome.transit_revenue_per_hour
    transit = policy.parameters.transit
    if lost <= 0 or not (cost := policy.outcome.transit_cost_per_hour):
        return {}
    if policy.solver and (transit.keeps_budget or not transit.fixed):
        return {}  # its budget already binds it
    kept = max(1 - lost / cost, _LEAST_SERVICE)
    cut = {g: float(f"{kept * f:.4g}") for g, f in policy.strategy.frequency_per_hour.items()}
    if not policy.solver:
        return {"strategy.frequency_per_hour": cut}
    if lost >= (1 - _LEAST_SERVICE) * cost / 2:
        strategy = policy.strategy.model_copy(update={"frequency_per_hour": cut})
        if _deficit(evaluate(policy.city, policy.parameters, strategy)) < _deficit(policy):
            return {"transit.frequency_per_hour": cut}
    return {"transit.keeps_budget": True, "transit.budget_per_hour": round(_deficit(baseline), 2)}


def _deficit(solution: Solution) -> float:
    return solution.outcome.transit_cost_per_hour - solution.outcome.transit_revenue_per_hour


def _few_feeders(policy: Solution) -> dict[str, object]:
    """Add to each leg to or from a station the cost that makes such rides rare."""
    if (share := policy.responses.feeder_share or 0.0) < 2 * _FEW_FEEDERS:
        return {}
    travellers = policy.parameters.travellers
    leg = math.log(share / _FEW_FEEDERS) / travellers.mode_scale
    return {
        f"travellers.mode_constants.{name}.{mode}": round(
            getattr(travellers.mode_constants.get(name, ModeConstants()), mode) + legs * leg, 3
        )
        for name in policy.city.classes
        for mode, legs in zip(MODES, FEEDER_LEGS.tolist(), strict=True)
        if legs
    }
