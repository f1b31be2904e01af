"""What a reader must know before quoting any figure. These need only the stored results."""

from collections.abc import Iterator
from math import isclose

from equilibrium.model.outcome import Outcome
from equilibrium.model.parameters import PAPER_CLASSES, Transit
from equilibrium.model.platforms import Platform
from equilibrium.phrases import counted, listing
from sim.results.answer import Answer
from sim.results.cases import is_entry
from sim.results.market_cautions import beyond_real_markets, of_the_fit, of_the_market
from sim.results.results import Results
from sim.validation.assumptions import FLEETS
from sim.validation.worlds import WorldSummary

_US_DOLLAR = ("$", "US$", "USD")


def cautions(results: Results) -> list[str]:
    """Give those that were stored, and any that an earlier release would not have stored."""
    return list(dict.fromkeys([*of_results(results), *results.cautions]))


def of_results(results: Results) -> list[str]:
    parts = (
        _of_the_currency,
        _of_the_simulation,
        _of_the_answer,
        of_the_market,
        _of_the_studies,
        of_the_fit,
    )
    first = beyond_real_markets(results)
    return [*filter(None, [first]), *(text for part in parts for text in part(results))]


def standing(answer: Answer) -> str:
    """Say in a few words what kind of answer this is."""
    if answer.solver is None:
        return "a given strategy"
    if not answer.solver.converged:
        return "an unconverged search"
    return f"equilibrium reached in {counted(answer.solver.rounds, 'round')}"


def _of_the_currency(results: Results) -> Iterator[str]:
    if results.city.currency.upper() in _US_DOLLAR:
        return
    scenario, transit = results.scenario, results.scenario["transit"]
    classes = [name for name in results.city.classes if name in PAPER_CLASSES]
    has_budget = bool(results.strategy.frequency_per_hour) and (
        not transit.get("fixed") or transit.get("keeps_budget")
    )
    kept = {
        "the weights on money in travellers.classes": any(
            scenario["travellers"]["classes"][name]["money"] == PAPER_CLASSES[name].money
            for name in classes
        ),
        "platform.vehicle_cost_per_hour": (
            scenario["platform"]["vehicle_cost_per_hour"] == Platform().vehicle_cost_per_hour
        ),
        "transit.budget_per_hour": (
            has_budget and transit["budget_per_hour"] == Transit().budget_per_hour
        ),
    }
    if names := listing(name for name in kept if kept[name]):
        yield (
            f"Money here is in {results.city.currency}, but the paper’s values for the US dollar "
            f"are used unchanged: {names}. Convert them before you quote a figure."
        )


def _of_the_answer(results: Results) -> Iterator[str]:
    if results.solver is None:
        yield "The strategy was given, not solved for: neither player need be doing its best."
        yield from _of_the_given_tax(results.outcome)
    elif not results.solver.converged:
        yield f"The solver did not converge, so this is no equilibrium. {results.solver.message}"
    yield from _of_losses(results.outcome)
    if results.certificate:
        yield from results.certificate.violations
    if count := len(results.other_equilibria):
        others = "1 other equilibrium" if count == 1 else f"{count} other equilibria"
        yield f"Other starting points led to {others}, so this answer is not the only one."
    if zones := results.outcome.abandoned_zones:
        who = (
            "The platform offers no" if len(results.outcome.platforms) < 2 else "No platform offers"
        )
        yield f"{who} service {results.city.in_zones(zones)}."
    before = results.baseline.outcome if results.baseline else None
    if before and (zones := before.abandoned_zones) and (before.fleet or not is_entry(results)):
        yield f"In the baseline, no platform offers service {results.city.in_zones(zones)}."
    if results.equity.theil is None or (results.baseline and results.baseline.equity.theil is None):
        yield (
            "The Theil index does not exist here, because accessibility differs in sign between "
            "zones or classes. The spreads of accessibility stand in for it."
        )


def _of_losses(outcome: Outcome) -> Iterator[str]:
    profits = {f"“{name}”": each.profit_per_hour for name, each in outcome.platforms.items()}
    if len(profits) < 2:
        profits = {"The platform": outcome.profit_per_hour}
    for who, profit in profits.items():
        if profit <= -1:
            yield f"{who} loses ${-profit:,.0f} an hour. A real one might leave the city instead."


def _of_the_given_tax(outcome: Outcome) -> Iterator[str]:
    raised, discount = outcome.tax_revenue_per_hour, outcome.feeder_discount_per_hour
    paid = outcome.subsidy_paid_per_hour + discount
    if not isclose(raised, paid, rel_tol=0.01):
        costs = "the subsidy and the discount cost" if discount else "the subsidy costs"
        yield f"The given tax raises ${raised:,.0f} an hour, but {costs} ${paid:,.0f}."


def _of_the_simulation(results: Results) -> Iterator[str]:
    for world, seen in results.worlds.items():
        for who, zones in (
            ("requests", seen.unstable_zones),
            ("transit riders", seen.overfull_zones),
        ):
            if zones:
                yield (
                    f"The simulation with {FLEETS[world]} is unstable: {who} pile up "
                    f"{results.city.in_zones(zones)}, so it has no steady-state means."
                )
        if losses := list(_losses(seen)):
            yield f"In the simulation with {FLEETS[world]}, {listing(losses)}."
        if not seen.unstable and (
            seen.drifting or (world in results.matching and results.matching[world].drifting)
        ):
            yield f"With {FLEETS[world]}, the run still drifted, so some checks give no verdict."
    if results.worlds and results.scenario["simulation"]["replications"] < 2:
        yield "One replication gives no intervals, so no check can hold. Run at least two."


def _losses(seen: WorldSummary) -> Iterator[str]:
    if seen.never_served:
        yield f"{seen.never_served:,} of {seen.travellers:,} travellers were never served"
    if seen.cancelled_rides:
        yield f"travellers cancelled {counted(seen.cancelled_rides, 'ride request')}"
    if seen.riders_left_behind:
        yield f"full transit vehicles left {counted(seen.riders_left_behind, 'rider')} behind"


def _of_the_studies(results: Results) -> Iterator[str]:
    yield from results.notices
    for kind, named in (("alternative", results.alternatives), ("policy", results.policies)):
        for each in named:
            if each.error:
                yield f"The {kind} “{each.name}” could not be solved. {each.error}"
    if results.uncertainty and (failures := results.uncertainty.failures):
        draws = counted(len(results.uncertainty.draws), "draw")
        yield f"{failures:,} of {draws} could not be solved. uncertainty.csv gives the reasons."
    edges = results.stress.edges if results.stress else {}
    if near := [zone for zone, edge in edges.items() if edge.near_edge]:
        yield f"The matching law is close to breaking down {results.city.in_zones(near)}."
    if results.sweep and (failures := results.sweep.failures):
        points = counted(len(results.sweep.rows), "point")
        yield f"{failures:,} of the sweep’s {points} failed. sweep.csv gives the reasons."
