"""The cautions that a city carries, and those that its inputs and its equilibrium raise."""

import json
from collections.abc import Iterator

import numpy as np

from equilibrium.model.parameters import PAPER_CLASSES, Travellers
from equilibrium.phrases import listing
from equilibrium.solution import Solution, State
from sim.scenario.sections import Scenario
from sim.studies.policy_cautions import of_the_policy

_PAPER_SHARES = np.array([(0.4, 0.5, 0.1), (0.2, 0.5, 0.3)])
"""Low, medium and high incomes, in the paper's underserved zones and in its others."""
_FITTED_FIRST = ("demand_scale", "outside_cost_per_mile", "mode_scale", "mode_constants")


def of_solution(solution: Solution, baseline: Solution | None) -> list[str]:
    policy = of_the_policy(solution, baseline)
    return [*policy, *_bounds(solution), *solution.city.cautions, *_borrowed(solution)]


def of_baseline(scenario: Scenario) -> list[str]:
    if not scenario.baseline:
        return []
    keys = listing((f"{key}: {json.dumps(v)}" for key, v in scenario.baseline.items()), most=None)
    return [
        f"The baseline (“no policy”) also sets {keys}. Every effect includes that difference, "
        "and is not a policy’s alone."
    ]


def _borrowed(solution: Solution) -> Iterator[str]:
    city, travellers = solution.city, solution.parameters.travellers
    if all(getattr(travellers, key) == getattr(Travellers(), key) for key in _FITTED_FIRST):
        yield (
            "The city seems uncalibrated: its demand and the cost of other ways to travel are the "
            "defaults. Do not quote levels before running “fairfleet calibrate”."
        )
    borrowed = []
    if set(city.classes) == set(PAPER_CLASSES):
        shares = city.class_share[:, [city.classes.index(name) for name in PAPER_CLASSES]]
        is_papers = np.isclose(shares[:, None], _PAPER_SHARES, atol=1e-3).all(axis=2).any(axis=1)
        if is_papers.all() and not any("income" in each.lower() for each in city.cautions):
            borrowed.append("the zones’ shares of each income class")
    if any(travellers.classes[name] == PAPER_CLASSES.get(name) for name in city.classes):
        borrowed.append("the weights that travellers put on time and money")
    if borrowed:
        yield f"Borrowed from the paper, not measured here: {listing(borrowed)}."


def _bounds(solution: Solution) -> Iterator[str]:
    if solution.solver is None:
        return
    strategy, city, limits = solution.strategy, solution.city, solution.parameters.transit
    floors = solution.parameters.platform.min_idle_vehicles
    served = [zone for zone, idle in strategy.idle_vehicles.items() if idle]
    served *= not solution.parameters.platform.is_held
    state, is_free = State.of(solution), bool(city.lines) and not limits.fixed
    fare = [("the transit fare", state.profile.transit.fare)] * (
        is_free and limits.highest_fare > 0
    )
    frequencies = [
        (f"the frequency of “{group}”", strategy.frequency_per_hour[group], low, high)
        for group, low, high in zip(city.groups, *state.market.frequency_bounds, strict=True)
        if is_free and low < high
    ]
    named = {zone: city.zone_names.get(zone, zone) for zone in served}
    ceiling = "max_base_fare" if limits.chosen_fare == "flat" else "max_fare_per_mile"
    bounds = {
        f"transit.{ceiling}": [(*each, limits.highest_fare) for each in fare],
        "transit.min_frequency_per_hour": [(name, f, low) for name, f, low, _ in frequencies],
        "transit.max_frequency_per_hour": [(name, f, high) for name, f, _, high in frequencies],
        "platform.min_idle_vehicles": [
            (f"the idle fleet in {named[z]}", strategy.idle_vehicles[z], floors.get(z, 0))
            for z in served
        ],
        "zero": [
            *((*each, 0.0) for each in fare),
            *[("the robotaxi base fare", strategy.base_fare, 0.0)] * bool(served),
            *((f"the fare per mile in {named[z]}", strategy.fare_per_mile[z], 0.0) for z in served),
        ],
    }
    for bound, decisions in bounds.items():
        if held := [
            name for name, value, limit in decisions if np.isclose(value, limit, rtol=1e-4)
        ]:
            yield f"On a bound ({bound}), and so not free to respond: {listing(held, most=4)}."
