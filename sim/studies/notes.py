"""The notes that a study's inputs, its answer and its runs raise."""

from collections.abc import Iterator
from math import isclose

import numpy as np

from calibration.files import keys
from equilibrium.model.modes import RIDE, TABLE
from equilibrium.model.parameters import PAPER_CLASSES, Transit, Travellers
from equilibrium.model.platforms import Platform
from equilibrium.phrases import counted, listing
from equilibrium.solution import Solution, State
from sim.results.notes import Note, for_analysts, major, money
from sim.results.results import Results
from sim.results.verification import ALARM, disagreements
from sim.scenario.observed_market import has_papers_times
from sim.scenario.real_markets import MOST_RIDE_SHARE, RANGES
from sim.scenario.sections import Scenario
from sim.studies.cases import split_keys
from sim.studies.comparing import Comparing
from sim.studies.lever_notes import of_the_levers
from sim.studies.today import fit_notes
from sim.validation.assumptions import FLEETS

_FAR_BEYOND = 3
_KEEPS_OUT = "One platform is left alone. Only the threat of a rival’s return holds its fares down."
_OF_RIDES = ("av_rides", ".av", "outcome.fleet", "outcome.platforms", "responses.ride")
"""Parts of the calibration targets that say how much people ride."""
_FITTED_FIRST = ("demand_scale", "outside_cost_per_mile", "mode_scale", "mode_constants")
_Bounded = tuple[str, float, str, float]
"""A decision and its value, then a bound and its value."""


def of_study(comparing: Comparing, results: Results) -> list[Note]:
    """Give each note once. Among equally grave ones, the first are shown first."""
    study, solution = comparing.study, comparing.solution
    grave = [
        *[ALARM] * bool(disagreements(results)),
        *_of_the_currency(results),
        *_of_unreal_levels(results),
        *_of_the_answer(results),
        *_of_the_runs(results),
        *results.notices,
        *study.scenario.cautions,
        *study.city.cautions,
    ]
    found = [*major(grave), *fit_notes(study)]
    for case, own, against in comparing.solved():
        whose = case.name if case.role == "named" else ""
        if own.solver and own.solver.keeps_rival_out:
            found.append(Note(text=_KEEPS_OUT, severity="major", case=whose))
        if case.role != "joint":
            found += (n.model_copy(update={"case": whose}) for n in of_the_levers(own, against))
    found += [Note(text=text) for text in (*_of_the_tests(results), *_of_the_model(results))]
    found += for_analysts(_of_bounds(solution) if solution.solver else ())
    found += for_analysts(
        f"“{case.name}” has no answer ({variation.name}). {entry.error}"
        for case in results.table.cases
        for variation, entry in results.table.under(case, "written", "alternative")
        if entry.error
    )
    return list(dict.fromkeys(found))


def _of_the_currency(results: Results) -> Iterator[str]:
    scenario, city = results.settings, results.city
    if city.currency.upper() in ("$", "US$", "USD") or scenario.today:
        return
    transit, weights = scenario.transit, scenario.travellers.classes
    has_budget = results.strategy.frequency_per_hour and (not transit.fixed or transit.keeps_budget)
    kept = {
        "the weights on money in travellers.classes": any(
            weights[name].money == PAPER_CLASSES[name].money
            for name in PAPER_CLASSES.keys() & city.classes
        ),
        "platform.vehicle_cost_per_hour": (
            scenario.platform.vehicle_cost_per_hour == Platform().vehicle_cost_per_hour
        ),
        "transit.budget_per_hour": has_budget
        and transit.budget_per_hour == Transit().budget_per_hour,
    }
    if names := listing(name for name in kept if kept[name]):
        yield (
            f"Money here is in {city.currency}, but the paper’s values for the US dollar are used "
            f"unchanged: {names}. Convert them before you quote a figure."
        )


def _of_unreal_levels(results: Results) -> Iterator[str]:
    outcome, scenario = results.outcome, results.settings
    share = sum(outcome.mode_share[m.name] for m in TABLE if RIDE in (m.first, m.last))
    if share >= _FAR_BEYOND * MOST_RIDE_SHARE:
        yield (
            f"This is a thought experiment: {share:.0%} of its trips use a ride, against "
            f"{MOST_RIDE_SHARE:.0%} in the San Francisco of 2016."
        )
    elif outcome.fleet and not _rides_were_fitted(scenario):
        yield "Demand for rides was not fitted to this city, so this is no forecast."
    elasticity = results.responses and results.responses.ride_fare
    is_alone = sum(each.fleet > 0 for each in outcome.platforms.values()) == 1
    is_free = (
        results.solver and results.solver.platform_gains and not results.solver.keeps_rival_out
    )
    if is_alone and is_free and (elasticity or -1) > -1:
        yield (
            "One platform runs alone among riders who respond little to fares, so it charges far "
            "more than real ones do."
        )


def _rides_were_fitted(scenario: Scenario) -> bool:
    targets = scenario.calibration.targets if scenario.calibration else ()
    is_target = any(part in path for path in targets for part in _OF_RIDES)
    return is_target or any(each.av for each in scenario.travellers.mode_constants.values())


def _of_the_answer(results: Results) -> Iterator[str]:
    outcome, currency = results.outcome, results.city.currency
    if results.solver is None:
        yield "The strategy was given, not solved for: neither player need be doing its best."
        raised = outcome.tax_revenue_per_hour
        paid = outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour
        if results.settings.policy.needs_tax and not isclose(raised, paid, rel_tol=0.01):
            yield (
                f"The given tax raises {money(currency, raised)} an hour, but has to pay for "
                f"{money(currency, paid)}."
            )
    for name, each in outcome.platforms.items():
        if each.profit_per_hour <= -1:
            who = f"“{name}”" if len(outcome.platforms) > 1 else "The platform"
            yield f"{who} loses {money(currency, -each.profit_per_hour)} an hour, so it may leave."
    yield from results.certificate.violations if results.certificate else ()
    if count := len(results.other_equilibria):
        yield f"Other starting points led to {count} more equilibri{'a' if count > 1 else 'um'}."
    if outcome.fleet and outcome.abandoned_zones:
        yield f"No platform offers rides {results.city.in_zones(outcome.abandoned_zones)}."


def _of_the_runs(results: Results) -> Iterator[str]:
    for kind, name in results.rules.items():
        yield f"The simulation used your own {kind} rule, {name}, which the scenario does not hold."
    for world, seen in results.worlds.items():
        piles = {"requests": seen.unstable_zones, "transit riders": seen.overfull_zones}
        for who, zones in piles.items():
            if zones:
                yield (
                    f"The simulation with {FLEETS[world]} is unstable: {who} pile up "
                    f"{results.city.in_zones(zones)}, so it has no steady-state means."
                )
        losses = {
            "{:,} travellers were never served": seen.never_served,
            "{:,} ride requests were cancelled": seen.cancelled_rides,
            "full vehicles left {:,} transit riders behind": seen.riders_left_behind,
        }
        if lost := listing(text.format(count) for text, count in losses.items() if count):
            yield f"In the simulation with {FLEETS[world]}, {lost}."
        law = results.matching.get(world)
        if not seen.unstable and (seen.drifting or (law and law.drifting)):
            yield f"With {FLEETS[world]}, the run still drifted, so some checks give no verdict."
    if results.worlds and results.settings.simulation.replications < 2:
        yield "One replication gives no intervals, so no check can hold. Run at least two."
    edges = results.stress.edges if results.stress else {}
    if near := [zone for zone, edge in edges.items() if edge.near_edge]:
        yield f"The matching law is close to breaking down {results.city.in_zones(near)}."


def _of_the_tests(results: Results) -> Iterator[str]:
    table = results.table
    for case in table.cases:
        own = split_keys(case.changes)[1] if case.role == "named" else {}
        tested = {key for variation, _ in table.tests(case) for key in variation.changes}
        if both := listing(key for key in own if any(keys.overlap(key, each) for each in tested)):
            yield (
                f"“{case.name}” keeps its own {both} in every test, while the case with no policy "
                "does not. So it is a policy of another size there."
            )
    if results.sweep and (failures := results.sweep.failures):
        points = counted(len(results.sweep.rows), "point")
        yield f"{failures:,} of the sweep’s {points} have no answer."


def _of_the_model(results: Results) -> Iterator[str]:
    travellers = results.settings.travellers
    outside = [
        f"the {each.label} ({each.text(value)})"
        for key, each in RANGES.items()
        if each.excludes(value := getattr(results.responses, key))
    ]
    if outside:
        yield f"Outside what real markets show: {listing(outside, most=3)}."
    if all(getattr(travellers, key) == getattr(Travellers(), key) for key in _FITTED_FIRST):
        yield "The city is not calibrated: its demand and the cost of other means are the defaults."
    if any(has_papers_times(name, travellers.classes[name]) for name in results.city.classes):
        yield "The weights that travellers put on time are the paper’s, not measured here."
    if results.equity.theil is None:
        yield "Accessibility differs in sign, so its spread stands in for the Theil index."


def _of_bounds(solution: Solution) -> Iterator[str]:
    held: dict[str, list[str]] = {}
    for name, value, bound, limit in (*_agency_bounds(solution), *_platform_bounds(solution)):
        if np.isclose(value, limit, rtol=1e-4):
            held.setdefault(bound, []).append(name)
    for bound, names in held.items():
        yield f"On a bound ({bound}), and so not free to respond: {listing(names, most=4)}."


def _agency_bounds(solution: Solution) -> Iterator[_Bounded]:
    state, limits = State.of(solution), solution.parameters.transit
    if limits.fixed or not solution.city.lines:
        return
    if limits.highest_fare > 0:
        ceiling = "max_base_fare" if limits.chosen_fare == "flat" else "max_fare_per_mile"
        for bound, limit in ((f"transit.{ceiling}", limits.highest_fare), ("zero", 0.0)):
            yield "the transit fare", state.profile.transit.fare, bound, limit
    for group, low, high in zip(solution.city.groups, *state.market.frequency_bounds, strict=True):
        name, value = f"the frequency of “{group}”", solution.strategy.frequency_per_hour[group]
        if low < high:
            yield name, value, "transit.min_frequency_per_hour", low
            yield name, value, "transit.max_frequency_per_hour", high


def _platform_bounds(solution: Solution) -> Iterator[_Bounded]:
    state, city = State.of(solution), solution.city
    for number in state.market.free_platforms:
        operator, plan = state.market.operators[number], state.profile.fleets[number]
        if plan.runs:
            yield f"{operator.name}’s base fare", plan.base_fare, "zero", 0.0
        for z in np.flatnonzero(plan.has_vehicles):
            where = city.zone_names.get(city.zones[z], city.zones[z])
            least = operator.settings.min_idle_vehicles.get(city.zones[z], 0)
            idle = f"{operator.name}’s idle fleet in {where}"
            yield idle, plan.idle_vehicles[z], "platform.min_idle_vehicles", least
            yield f"{operator.name}’s distance fare in {where}", plan.fare_per_mile[z], "zero", 0.0
