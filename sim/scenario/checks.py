"""Whether a scenario fits its city, and whether its simulation is within the limits."""

from dataclasses import replace
from itertools import pairwise
from math import prod

from calibration.files import limits
from equilibrium.errors import InputError, Problem
from equilibrium.model import consistency
from equilibrium.model.city import City
from sim.scenario import observed_market
from sim.scenario.correction import Correction
from sim.scenario.sections import Scenario
from sim.world.settings import Simulation
from sim.world.worlds import TRAITS

LATE_ARRIVALS_HOURS, LATE_RIDES_HOURS = 0.5, 5 / 60
"""How long travellers keep coming after the window, as in the simulator, which is slow to load."""


def problems(city: City, scenario: Scenario) -> list[Problem]:
    """List what the scenario asks of the city in vain. Each problem's place is a dotted key."""
    if too_many := limits.PLATFORMS.problems(1 + len(scenario.rivals), place="rivals"):
        return too_many
    found = consistency.problems(city, scenario, scenario.strategy)
    found += observed_market.problems(scenario, city)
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


def count_cases(scenario: Scenario) -> int:
    """Count the equilibria that a scenario compares as it is written."""
    named = sum(map(bool, scenario.policies.values())) + bool(scenario.search)
    return 1 + scenario.is_change + scenario.policy.is_active + named


def expected_travellers(city: City, scenario: Scenario, *, paired: bool = True) -> float:
    """Estimate the travellers of all worlds, replications and the experiment, warm-up included.

    If `paired`, every other case is simulated too.
    """
    simulation, experiment = scenario.simulation, scenario.simulation.experiment
    hours = _demand_hours(simulation) * simulation.replications * len(simulation.worlds)
    hours *= count_cases(scenario) if paired else 1
    runs = len(simulation.experiment_worlds) * simulation.replications
    late = len(experiment.supply) * sum(experiment.demand) * LATE_RIDES_HOURS
    length = experiment.hours + experiment.warmup_hours
    hours += runs * (len(experiment.demand) * sum(experiment.supply) * length + late) if runs else 0
    return _trips_per_hour(city, scenario) * hours


def _trips_per_hour(city: City, scenario: Scenario) -> float:
    return float(city.trips_per_hour.sum()) * scenario.travellers.demand_scale


def _demand_hours(simulation: Simulation) -> float:
    """Give the hours of planned demand that one run amounts to, as if shocks hit every zone."""
    by_hour, shocks = simulation.demand.by_hour, simulation.demand.shocks

    def until(hour: float) -> float:
        cycles, rest = divmod(hour, len(by_hour))
        return cycles * sum(by_hour) + sum(by_hour[: int(rest)]) + rest % 1 * by_hour[int(rest)]

    last = simulation.hours + LATE_ARRIVALS_HOURS
    changes = (hour for s in shocks for hour in (s.start_hour, s.start_hour + s.hours))
    hours = simulation.warmup_hours * by_hour[0]
    for start, end in pairwise(sorted({0, last, *(hour for hour in changes if hour < last)})):
        under_way = (s for s in shocks if s.start_hour <= start < s.start_hour + s.hours)
        factor = prod(max(s.factor, 1) if s.zones else s.factor for s in under_way)
        hours += factor * (until(end) - until(start))
    return hours


def _stress_travellers(city: City, scenario: Scenario) -> float:
    if not (stress := scenario.stress):
        return 0.0
    simulation = scenario.simulation
    cases = len(stress.elasticities) * (1 + scenario.policy.is_active)
    hours = cases * len(simulation.worlds) * _demand_hours(simulation)
    steady = simulation.warmup_hours + simulation.hours + LATE_RIDES_HOURS
    hours += len(set(stress.idle_levels)) * steady
    return _trips_per_hour(city, scenario) * simulation.replications * hours


def check_correction_size(city: City, scenario: Scenario) -> None:
    """Refuse a correction whose rounds and judgement together are past the limit."""
    settings = scenario.correction or Correction()
    runs = settings.replications * (settings.max_rounds + 3)
    hours = runs * (scenario.simulation.warmup_hours + settings.hours + LATE_RIDES_HOURS)
    limit = replace(limits.TRAVELLERS, fix="Lower its hours, replications or max_rounds.")
    limit.check(_trips_per_hour(city, scenario) * hours, place="correction")


def check_simulation_size(
    city: City, scenario: Scenario, *, file: str = "", besides: float = 0.0
) -> None:
    """Refuse a simulation that is past a limit. Solving alone needs no such check.

    `besides` counts the travellers of the scenario's sweep.
    """
    simulation, experiment = scenario.simulation, scenario.simulation.experiment
    stretch = max(experiment.supply) / min(experiment.demand)
    longest = max(
        simulation.warmup_hours + simulation.hours,
        simulation.transit_hours,
        stretch * (experiment.warmup_hours + experiment.hours) if experiment.enabled else 0,
    )
    travellers = max(expected_travellers(city, scenario), simulation.max_travellers or 0)
    travellers += _stress_travellers(city, scenario) + besides
    found = limits.TRAVELLERS.problems(
        travellers, place="sweep" if besides else "simulation", file=file
    )
    found = found or limits.HOURS.problems(longest, place="simulation", file=file)
    if scenario.strategy is not None:
        idle = sum(scenario.strategy.idle_vehicles.values())
        found += limits.VEHICLES.problems(idle, place="strategy.idle_vehicles", file=file)
    if found:
        raise InputError(*found)
