"""The variations that a scenario asks for, and those that test every answer by default."""

from collections.abc import Iterator

from calibration.files.keys import overlap
from equilibrium.solution import Solution, evaluate
from sim.results.table import Variation
from sim.results.uncertainty import VEHICLE_COST
from sim.scenario.cases import sweep_points
from sim.scenario.loading import Study
from sim.scenario.real_markets import DEFAULTS, LONG_RUN_ELASTICITY

_SERVICE_CUTS, _TRAFFIC = "service cuts", "traffic"
_COSTS = {"cheap robotaxis": 0.5, "dear robotaxis": 2.0}
_TRAFFIC_ELASTICITIES = {"light traffic": 0.2, "heavy traffic": 1.1}
"""About the ends of the estimates for San Francisco."""
_DRIVERS_IN_THE_LONG_RUN = 10.0
"""Hours then follow demand at nearly the same pay."""
_LEAST_SERVICE = 0.1
_Keys = dict[str, object]


def alternatives(
    study: Study, own: Solution, baseline: Solution, entry: str | None
) -> list[Variation]:
    """Give the scenario's alternatives, then the default tests that it does not name or drop.

    `entry` names the case in which robotaxis enter, if there is one.
    """
    given = study.scenario.alternatives
    found = [
        Variation(name=name, kind="alternative", changes=_beside_its_city(study, name, changes))
        for name, changes in given.items()
        if changes
    ]
    defaults = dict(_of_the_unknowns(study)) if own.solver else {}
    if own.solver and not study.scenario.congestion:
        defaults[_TRAFFIC] = _roads_that_slow(baseline)
    for name, changes in defaults.items():
        if changes and _is_wanted(study, name) and all(v.changes != changes for v in found):
            found.append(Variation(name=name, kind="alternative", changes=changes))
    if entry and _SERVICE_CUTS not in given and (cuts := _service_cuts(own, baseline)):
        found.append(
            Variation(
                name=_SERVICE_CUTS,
                kind="alternative",
                changes=cuts,
                only=(entry,),
                follows_the_change=True,
            )
        )
    return found


def draws(study: Study) -> list[Variation]:
    """Give a Latin hypercube of the uncertain keys."""
    if not (settings := study.scenario.uncertainty):
        return []
    from scipy.stats import qmc

    sample = qmc.LatinHypercube(len(settings.ranges), rng=settings.seed).random(settings.draws)
    return [
        Variation(name=f"draw {number}", kind="draw", changes=settings.at(shares))
        for number, shares in enumerate(sample.tolist(), 1)
    ]


def points(study: Study, cases: tuple[str, ...] = ()) -> list[Variation]:
    """Give the sweep's points. They test a conclusion only if they leave the policy alone."""
    grid = study.scenario.sweep
    is_test = not any(key.startswith(("policy", "strategy")) for key in grid)
    return [
        Variation(name=f"point {number}", kind="sweep", changes=point, is_test=is_test, only=cases)
        for number, point in enumerate(sweep_points(grid) if grid else (), 1)
    ]


def sweeps_policy(study: Study) -> bool:
    return any(overlap(key, "policy") for key in study.scenario.sweep)


def _beside_its_city(study: Study, name: str, keys: _Keys) -> _Keys:
    """Seek a folder that a city's own alternative names beside that city."""
    city = (study.defaults.get("alternatives", {}).get(name) or {}).get("city")
    if city and city == keys.get("city") and (folder := study.city_folder / city).is_dir():
        return keys | {"city": str(folder)}
    return keys


def count_unknowns(study: Study) -> int:
    """Count the default tests, before any solution says whether traffic or cuts need one."""
    scenario = study.scenario
    names = [name for name, _ in _of_the_unknowns(study)]
    names += [_TRAFFIC] * (not scenario.congestion) + [_SERVICE_CUTS] * scenario.is_entry
    return 0 if scenario.strategy else sum(_is_wanted(study, name) for name in names)


def _is_wanted(study: Study, name: str) -> bool:
    """Say whether a default test is neither replaced nor dropped. `traffic` stands for all such."""
    given = study.scenario.alternatives
    return name not in given and not (name.endswith(_TRAFFIC) and _TRAFFIC in given)


def _of_the_unknowns(study: Study) -> Iterator[tuple[str, _Keys]]:
    scenario, platform = study.scenario, study.scenario.platform
    if platform.present and not platform.human_driven and platform.vehicle_cost_per_hour:
        for name, factor in _COSTS.items():
            yield name, {VEHICLE_COST: factor * platform.vehicle_cost_per_hour}
    if scenario.congestion:
        for name, elasticity in _TRAFFIC_ELASTICITIES.items():
            if elasticity != scenario.congestion.elasticity:
                yield name, {"congestion.elasticity": elasticity}
    if scenario.drivers:
        yield "drivers’ long run", {"drivers.elasticity": _DRIVERS_IN_THE_LONG_RUN}
    if scenario.today:
        yield "the long-run elasticity", {"today.ride_fare_elasticity": LONG_RUN_ELASTICITY}


def _roads_that_slow(baseline: Solution) -> _Keys:
    """Take the baseline's miles for all the traffic, and an unsplit outside option for driving."""
    travellers = baseline.parameters.travellers
    share = travellers.outside_car_share or 1.0
    driving: _Keys = {} if travellers.outside_modes else {"travellers.outside_car_share": share}
    outcome = evaluate(
        baseline.city, baseline.parameters.replaced(driving), baseline.strategy
    ).outcome
    miles = round(sum(outcome.vehicle_miles_per_hour.values()))
    roads = {
        "congestion.elasticity": DEFAULTS[_TRAFFIC].value,
        "congestion.reference_miles_per_hour": miles,
    }
    return driving | roads if miles else {}


def _service_cuts(entry: Solution, baseline: Solution) -> _Keys:
    """Cut every line of a held agency alike, until the deficit is the baseline's again.

    Where no cut might do that, cut once by the fares that were lost, if that saves anything.
    """
    lost = baseline.outcome.transit_revenue_per_hour - entry.outcome.transit_revenue_per_hour
    transit, cost = entry.parameters.transit, entry.outcome.transit_cost_per_hour
    if (
        min(lost, _deficit(entry)) <= 0
        or not (cost and entry.solver and transit.fixed)
        or transit.keeps_budget
    ):
        return {}
    if lost >= (1 - _LEAST_SERVICE) * cost / 2:
        kept = max(1 - lost / cost, _LEAST_SERVICE)
        cut = {g: float(f"{kept * f:.4g}") for g, f in entry.strategy.frequency_per_hour.items()}
        strategy = entry.strategy.model_copy(update={"frequency_per_hour": cut})
        if _deficit(evaluate(entry.city, entry.parameters, strategy)) < _deficit(entry):
            return {"transit.frequency_per_hour": cut}
    return {"transit.keeps_budget": True, "transit.budget_per_hour": round(_deficit(baseline), 2)}


def _deficit(solution: Solution) -> float:
    return solution.outcome.transit_cost_per_hour - solution.outcome.transit_revenue_per_hour
