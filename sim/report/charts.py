"""The report's charts by name: which of them a run has, and how each is drawn."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from sim.report.brief import trust
from sim.report.brief.reading import Reading
from sim.report.common import drawing, sweeps, units
from sim.report.sections import (
    effects,
    law_charts,
    maps,
    market,
    observed,
    outcome_charts,
    search,
    simulation_charts,
    stress,
    sweep_charts,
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
    cases, reading = market.answers(results), Reading(results)
    yield "mode_shares", partial(outcome_charts.draw_mode_shares, cases)
    yield "equity", partial(outcome_charts.draw_equity, cases)
    if reading.shown:
        yield "effects", partial(effects.draw, reading)
    if series := observed.series(observed.topics(results)):
        yield "observed", partial(observed.draw, series)
    if results.map:
        yield "map_service", partial(maps.draw_service, results, results.map)
        if reading.lead and (gains := reading.entry(reading.lead).gains):
            yield "map_accessibility", partial(maps.draw_gains, results.map, gains)


def _of_the_simulation(results: Results) -> Charts:
    world, draw = trust.law_world(results), simulation_charts.draw_agreement
    others = trust.zone_waits(results.corrected.validation, world) if results.corrected else []
    if zones := trust.zone_waits(results.validation, world):
        series = {"Cobb–Douglas": zones, "spatial law": others} if others else {"a zone": zones}
        yield "law_of_waits", partial(draw, series, "wait in a zone (min)")
    if counts := trust.littles_checks(results):
        kinds = {"riders waiting": "little.passengers", "vehicles at work": "little.vehicles"}
        series = {k: found for k in kinds if (found := [c for c in counts if c.check == kinds[k]])}
        yield "littles_law", partial(draw, series, "count", log=True)
    if errors := maps.wait_errors(results):
        yield "waits_by_zone", partial(simulation_charts.draw_waits, results)
        if results.map:
            tolerance = results.settings.simulation.tolerance
            yield "map_wait_error", partial(maps.draw_errors, results.map, errors, tolerance)
    for name, experiment in results.matching.items():
        if any(each.wait_min > experiment.delay_min for each in experiment.observations):
            yield f"matching_{name}", partial(law_charts.draw_matching, experiment)
    if placed := {w: e for w, e in results.matching.items() if e.area_sq_mi and e.observations}:
        yield "matching", partial(law_charts.draw_fleets, placed)


def _of_the_studies(results: Results) -> Charts:
    if results.sweep and sweeps.solved_rows(results.sweep):
        yield "sweep", partial(sweep_charts.draw_sweep, results.sweep)
    if results.search:
        yield "frontier", partial(search.draw_frontier, results.search)
    if results.stress and stress.has_readings(results.stress):
        yield "stress_breakdown", partial(stress.draw_breakdown, results.stress)
