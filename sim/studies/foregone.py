"""Conclusions that a scenario fixes in advance, and the tests that could still overturn them."""

from collections.abc import Iterator

from equilibrium.solution import Solution, State, evaluate
from sim.studies.effects import analytic_effects
from sim.validation.outcomes import TRAVELLERS

TRAFFIC, SERVICE_CUTS = "traffic", "service cuts"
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
    """Give the keys that let robotaxis do harm, where as a mere new option they can do none."""
    if _has_robotaxis(baseline) or not policy.outcome.fleet:
        return {}
    if not any(_cannot_lose(policy, baseline)):
        return {}
    tests = {TRAFFIC: _traffic(baseline), SERVICE_CUTS: _service_cuts(policy, baseline)}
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
    for name, trips in zip(policy.city.classes, worse, strict=True):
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
    """Cut every line alike, by as much as saves the fares that were lost."""
    lost = baseline.outcome.transit_revenue_per_hour - policy.outcome.transit_revenue_per_hour
    if lost <= 0 or not (cost := policy.outcome.transit_cost_per_hour):
        return {}
    kept = max(1 - lost / cost, _LEAST_SERVICE)
    frequencies = policy.strategy.frequency_per_hour
    section = "transit" if policy.solver else "strategy"
    return {
        f"{section}.frequency_per_hour": {
            g: float(f"{kept * f:.4g}") for g, f in frequencies.items()
        }
    }
