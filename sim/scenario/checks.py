"""Whether a scenario fits its city, and whether its simulation is within the limits."""

from math import prod
from statistics import fmean

from calibration.files import limits
from equilibrium.errors import InputError, Problem
from equilibrium.model import consistency
from equilibrium.model.city import City
from sim.scenario.sections import Scenario
from sim.world.worlds import TRAITS


def problems(city: City, scenario: Scenario) -> list[Problem]:
    """List what the scenario asks of the city in vain. Each problem's place is a dotted key."""
    found = consistency.problems(city, scenario, scenario.strategy)
    widest = max(len(city.zones), len(city.stations) / 3)
    found += limits.CHOICE_CELLS.problems(len(city.classes) * widest**2, place="city")
    for number, shock in enumerate(scenario.simulation.demand.shocks):
        key = f"simulation.demand.shocks.{number}.zones"
        found += consistency.unknown(key, shock.zones, city.zones, "zone")
    if scenario.observed:
        shares = scenario.observed.shares
        found += consistency.unknown("observed.shares", shares, city.classes, "class")
    needs_streets = any(TRAITS[name].needs_streets for name in scenario.simulation.worlds)
    if needs_streets and city.geography.streets is None:
        message = (
            "the 'streets' world needs a street graph, and the city has none. Name one with the "
            "key 'streets', or put streets.graphml in the city's folder."
        )
        found.append(Problem(message, "simulation.worlds"))
    if scenario.stress and not scenario.simulation.experiment_worlds:
        message = (
            "needs the measured matching law. Add 'frictions' to simulation.worlds, and leave "
            "simulation.experiment enabled."
        )
        found.append(Problem(message, "stress"))
    return found


def expected_travellers(city: City, scenario: Scenario) -> float:
    """Estimate the travellers of all worlds, replications and the experiment, warm-up included."""
    simulation, experiment = scenario.simulation, scenario.simulation.experiment
    by_hour = simulation.demand.by_hour
    hours = simulation.hours * fmean(by_hour[: int(min(simulation.hours, len(by_hour) - 1)) + 1])
    for shock in simulation.demand.shocks:
        lasting = min(shock.hours, max(simulation.hours - shock.start_hour, 0))
        hours += lasting * max(shock.factor - 1, 0) * max(by_hour)
    hours += simulation.warmup_hours * max(by_hour[0], 1)
    hours *= simulation.replications * len(simulation.worlds) * (1 + scenario.policy.is_active)
    runs = len(simulation.experiment_worlds) * simulation.replications * len(experiment.demand)
    hours += runs * sum(experiment.supply) * (experiment.hours + experiment.warmup_hours)
    return float(city.trips_per_hour.sum()) * scenario.travellers.demand_scale * hours


def check_simulation_size(city: City, scenario: Scenario, *, file: str = "") -> None:
    """Refuse a simulation that is past a limit. Solving alone needs no such check."""
    simulation, experiment = scenario.simulation, scenario.simulation.experiment
    stretch = max(experiment.supply) / min(experiment.demand)
    longest = max(
        simulation.warmup_hours + simulation.hours,
        simulation.transit_hours,
        stretch * (experiment.warmup_hours + experiment.hours) if experiment.enabled else 0,
    )
    points = prod(map(len, scenario.sweep.values()))
    cases = 2 * len(scenario.stress.elasticities) if scenario.stress else 0
    travellers = expected_travellers(city, scenario) * (points + cases)
    travellers = max(travellers, simulation.max_travellers or 0)
    found = limits.TRAVELLERS.problems(travellers, place="simulation", file=file)
    found = found or limits.HOURS.problems(longest, place="simulation", file=file)
    if scenario.strategy is not None:
        idle = sum(scenario.strategy.idle_vehicles.values())
        found += limits.VEHICLES.problems(idle, place="strategy.idle_vehicles", file=file)
    if found:
        raise InputError(*found)
