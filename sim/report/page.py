"""The report: one HTML file that needs no network, and its figures as files."""

from pathlib import Path

from calibration.files.atomic import write_text
from calibration.files.yaml_files import dump_yaml
from sim.report.common import measures, units
from sim.report.common.drawing import Gallery
from sim.report.common.rendering import render
from sim.report.sections import (
    answers,
    assumptions,
    checks,
    effects,
    law,
    law_charts,
    maps,
    observed,
    outcome_charts,
    policies,
    replay,
    search,
    search_charts,
    simulation_charts,
    stress,
    stress_charts,
    sweep_charts,
    sweeps,
)
from sim.results import cautions
from sim.results.results import Results
from sim.validation.assumptions import FLEETS


def write_report(results: Results, folder: Path) -> None:
    """Write `report.html` and `figures/` into `folder`."""
    with units.of(results.city):
        _write(results, folder)


def _write(results: Results, folder: Path) -> None:
    gallery = Gallery(folder)
    _draw_answer(results, gallery)
    _draw_simulation(results, gallery)
    _draw_studies(results, gallery)
    page = render(
        "page.html",
        title=results.title,
        results=results,
        pictures=gallery.pictures,
        cases=measures.cases_of(results),
        simulation=results.scenario["simulation"],
        changes=answers.what_changes(results),
        trust=answers.how_trusted(results),
        matters=answers.what_matters(results),
        fleets=FLEETS,
        effects=effects,
        law=law,
        observed=observed,
        policies=policies,
        quantities=assumptions.quantities(results.attribution),
        canvas=replay.canvas(results.map),
        scenario=dump_yaml(results.scenario),
        cautions=cautions,
        checks=checks,
        measures=measures,
        search=search,
        stress=stress,
        sweeps=sweeps,
    )
    write_text(folder / "report.html", page)


def _draw_answer(results: Results, gallery: Gallery) -> None:
    cases = measures.cases_of(results)
    gallery.add("mode_shares", outcome_charts.draw_mode_shares, cases)
    gallery.add("equity", outcome_charts.draw_equity, cases)
    if series := observed.series(observed.topics(results)):
        gallery.add("observed", observed.draw, series)
    if results.map:
        gallery.add("map_service", maps.draw_service, results, results.map)
        if gains := measures.gains_by_zone(results, results.baseline):
            is_change = results.baseline is not None
            gallery.add("map_accessibility", maps.draw_accessibility, results.map, gains, is_change)


def _draw_simulation(results: Results, gallery: Gallery) -> None:
    tolerance = results.scenario["simulation"]["tolerance"]
    if errors := maps.wait_errors(results):
        gallery.add("waits_by_zone", simulation_charts.draw_waits, results)
        if results.map:
            gallery.add("map_wait_error", maps.draw_errors, results.map, errors, tolerance)
    for world, experiment in results.matching.items():
        if any(each.wait_min > 0 for each in experiment.observations):
            gallery.add(f"matching_{world}", law_charts.draw_matching, experiment)
    if placed := {
        w: each for w, each in results.matching.items() if each.area_sq_mi and each.observations
    }:
        gallery.add("matching", law_charts.draw_fleets, placed)
    if quantities := assumptions.quantities(results.attribution):
        gallery.add("steps", simulation_charts.draw_steps, quantities, tolerance)
    if results.worlds:
        gallery.add("traces", simulation_charts.draw_traces, results)


def _draw_studies(results: Results, gallery: Gallery) -> None:
    if results.sweep and sweeps.solved_rows(results.sweep):
        gallery.add("sweep", sweep_charts.draw_sweep, results.sweep)
    if policies.solved(results):
        gallery.add("policies", policies.draw, results)
    if results.search:
        gallery.add("frontier", search_charts.draw_frontier, results.search)
    if test := results.stress:
        if test.conclusions:
            gallery.add("stress_effects", stress_charts.draw_effects, test)
        if stress_charts.has_readings(test):
            gallery.add("stress_breakdown", stress_charts.draw_breakdown, test)
        if results.map and (margins := stress.margins(test)):
            gallery.add("map_edge", maps.draw_margins, results.map, margins)
