"""The report's charts by name: which of them a run has, and how each is drawn."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from sim.report.common import drawing, measures, units
from sim.report.sections import (
    assumptions,
    law_charts,
    maps,
    observed,
    outcome_charts,
    policies,
    search_charts,
    simulation_charts,
    stress,
    stress_charts,
    sweep_charts,
    sweeps,
    uncertainty,
)
from sim.results.results import Results

Charts = Iterator[tuple[str, Callable[[], Figure]]]


def figures(results: Results) -> dict[str, Figure]:
    """Draw the report's charts, to change or to save for a paper.

    Args:
        results: From `solve_study`, `run_study` or `load_results`.

    Returns:
        Matplotlib figures, under the names that the report's captions give.

    Raises:
        Nothing of its own.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
        >>> fairfleet.figures(results)["equity"].savefig("equity.pdf")
    """
    with units.of(results.city):
        return {name: drawing.styled(draw) for name, draw in charts(results)}


def charts(results: Results) -> Charts:
    """List the charts that these results allow. Draw them within `units.of(results.city)`."""
    for part in (_of_the_answer, _of_the_simulation, _of_the_studies):
        yield from part(results)


def _of_the_answer(results: Results) -> Charts:
    cases, city = measures.cases_of(results), results.map
    yield "mode_shares", partial(outcome_charts.draw_mode_shares, cases)
    yield "equity", partial(outcome_charts.draw_equity, cases)
    if series := observed.series(observed.topics(results)):
        yield "observed", partial(observed.draw, series)
    if city:
        yield "map_service", partial(maps.draw_service, results, city)
        if gains := measures.gains_by_zone(results, results.baseline):
            is_change = results.baseline is not None
            yield "map_accessibility", partial(maps.draw_accessibility, city, gains, is_change)


def _of_the_simulation(results: Results) -> Charts:
    tolerance = results.scenario["simulation"]["tolerance"]
    if errors := maps.wait_errors(results):
        yield "waits_by_zone", partial(simulation_charts.draw_waits, results)
        if results.map:
            yield "map_wait_error", partial(maps.draw_errors, results.map, errors, tolerance)
    for world, experiment in results.matching.items():
        if any(each.wait_min > experiment.delay_min for each in experiment.observations):
            yield f"matching_{world}", partial(law_charts.draw_matching, experiment)
    if placed := {
        w: each for w, each in results.matching.items() if each.area_sq_mi and each.observations
    }:
        yield "matching", partial(law_charts.draw_fleets, placed)
    if quantities := assumptions.quantities(results.attribution):
        yield "steps", partial(simulation_charts.draw_steps, quantities, tolerance)
    if results.worlds:
        yield "traces", partial(simulation_charts.draw_traces, results)


def _of_the_studies(results: Results) -> Charts:
    if results.sweep and sweeps.solved_rows(results.sweep):
        yield "sweep", partial(sweep_charts.draw_sweep, results.sweep)
    if policies.solved(results):
        yield "policies", partial(policies.draw, results)
    if results.search:
        yield "frontier", partial(search_charts.draw_frontier, results.search)
    if results.uncertainty and uncertainty.shown(results):
        yield "uncertainty", partial(uncertainty.draw, results, results.uncertainty)
    if test := results.stress:
        if stress.main_conclusions(test):
            yield "stress_effects", partial(stress_charts.draw_effects, test)
        if stress_charts.has_readings(test):
            yield "stress_breakdown", partial(stress_charts.draw_breakdown, test)
        if results.map and (margins := stress.margins(test)):
            yield "map_edge", partial(maps.draw_margins, results.map, margins)
