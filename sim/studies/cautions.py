"""The cautions that a city carries, and those that its inputs and its equilibrium raise."""

import json
from collections.abc import Iterator

import numpy as np

from equilibrium.model.parameters import PAPER_CLASSES, ClassWeights, Travellers
from equilibrium.phrases import listing
from equilibrium.solution import Solution, State
from sim.scenario.sections import Scenario
from sim.studies.policy_cautions import of_the_policy

_PAPER_SHARES = np.array([(0.4, 0.5, 0.1), (0.2, 0.5, 0.3)])
"""Low, medium and high incomes, in the paper's underserved zones and in its others."""
_FITTED_FIRST = ("demand_scale", "outside_cost_per_mile", "mode_scale", "mode_constants")
_Decision = tuple[str, float, float]


def of_solution(solution: Solution, baseline: Solution | None) -> list[str]:
    policy = of_the_policy(solution, baseline)
    return [*policy, *_bounds(solution), *solution.city.cautions, *_borrowed(solution)]


def of_baseline(scenario: Scenario) -> list[str]:
    return _of_its_keys(scenario)


def _of_its_keys(scenario: Scenario) -> list[str]:
    is_plain_entry = scenario.is_entry and len(scenario.baseline) == 1
    if is_plain_entry and scenario.policy.is_active:
        return [
            "Every effect is that of robotaxis and the policy together, not the policy’s alone."
        ]
    if is_plain_entry or not scenario.baseline:
        return []
    keys = listing((f"{key}: {json.dumps(v)}" for key, v in scenario.baseline.items()), most=None)
    return [
        f"The baseline (“no policy”) also sets {keys}. Every effect includes that difference, "
        "and is not a policy’s alone."
    ]


def has_papers_times(name: str, own: ClassWeights) -> bool:
    """Say whether a class weighs time as the paper's does. Another currency changes only money."""
    paper = PAPER_CLASSES.get(name)
    return paper is not None and (own.wait, own.ride, own.walk) == (
        paper.wait,
        paper.ride,
        paper.walk,
    )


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
    if any(has_papers_times(name, travellers.classes[name]) for name in city.classes):
        borrowed.append("the weights that travellers put on time and money")
    if borrowed:
        yield f"Borrowed from the paper, not measured here: {listing(borrowed)}."


def _bounds(solution: Solution) -> Iterator[str]:
    if solution.solver is None:
        return
    strategy, city, limits = solution.strategy, solution.city, solution.parameters.transit
    state, is_free = State.of(solution), bool(city.lines) and not limits.fixed
    fare = [("the transit fare", state.profile.transit.fare)] * (
        is_free and limits.highest_fare > 0
    )
    frequencies = [
        (f"the frequency of “{group}”", strategy.frequency_per_hour[group], low, high)
        for group, low, high in zip(city.groups, *state.market.frequency_bounds, strict=True)
        if is_free and low < high
    ]
    floors, prices = _platform_decisions(state)
    ceiling = "max_base_fare" if limits.chosen_fare == "flat" else "max_fare_per_mile"
    bounds = {
        f"transit.{ceiling}": [(*each, limits.highest_fare) for each in fare],
        "transit.min_frequency_per_hour": [(name, f, low) for name, f, low, _ in frequencies],
        "transit.max_frequency_per_hour": [(name, f, high) for name, f, _, high in frequencies],
        "platform.min_idle_vehicles": floors,
        "zero": [*((*each, 0.0) for each in fare), *prices],
    }
    for bound, decisions in bounds.items():
        if held := [
            name for name, value, limit in decisions if np.isclose(value, limit, rtol=1e-4)
        ]:
            yield f"On a bound ({bound}), and so not free to respond: {listing(held, most=4)}."


def _platform_decisions(state: State) -> tuple[list[_Decision], list[_Decision]]:
    """Give the free platforms' idle fleets, and then their fares, each with its lower bound."""
    city, fleets, prices = state.market.city, list[_Decision](), list[_Decision]()
    for number in state.market.free_platforms:
        operator, plan = state.market.operators[number], state.profile.fleets[number]
        whose = f"{operator.name}’s" if state.market.parameters.rivals else "the"
        if plan.runs:
            base = "the robotaxi" if whose == "the" else whose
            prices.append((f"{base} base fare", plan.base_fare, 0.0))
        for z in np.flatnonzero(plan.has_vehicles):
            zone, least = city.zones[z], operator.settings.min_idle_vehicles
            where = city.zone_names.get(zone, zone)
            fleets.append(
                (f"{whose} idle fleet in {where}", plan.idle_vehicles[z], least.get(zone, 0))
            )
            prices.append((f"{whose} fare per mile in {where}", plan.fare_per_mile[z], 0.0))
    return fleets, prices
