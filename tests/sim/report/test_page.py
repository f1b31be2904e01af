import re
import xml.etree.ElementTree as ET

import matplotlib as mpl
import pytest
from matplotlib.image import imread

from sim import figures
from sim.report.common.words import estimate
from sim.report.output import write_pages
from sim.report.sections import maps
from sim.scenario.loading import load_scenario
from sim.studies.run import run_study, solve_study
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, five_zones
from tests.sim.report.pages import AWKWARD, changed, report_text, text_of

pytestmark = pytest.mark.usefixtures("remembered_equilibria")


def svg_text(path):
    return " ".join(ET.parse(path).getroot().itertext())


def test_every_figure_is_on_the_page_and_saved_in_both_formats(drawn):
    names = set(re.findall(r"figures/(\w+)", text_of(drawn / "report.html")))
    assert names == {
        *("map_service", "map_accessibility", "map_wait_error", "mode_shares", "equity"),
        *("waits_by_zone", "matching_nearest", "matching", "effects"),
    }
    names |= {"law_of_waits", "littles_law"}  # beside their verdicts, with no caption
    saved = {path.name for path in (drawn / "figures").iterdir()}
    assert saved == {f"{name}.{suffix}" for name in names for suffix in ("png", "svg")}
    assert imread(drawn / "figures" / "equity.png").shape[1] > 1200


def test_names_stay_text(drawn):
    assert AWKWARD not in (drawn / "report.html").read_text(encoding="utf-8")
    assert f"Thanks to {AWKWARD}" in text_of(drawn / "report.html")
    for name in ("map_service", "map_accessibility", "mode_shares", "waits_by_zone"):
        assert AWKWARD in svg_text(drawn / "figures" / f"{name}.svg")


def test_a_given_strategy_is_never_called_an_equilibrium(drawn):
    text = text_of(drawn / "report.html")
    assert "The strategy was given" in text
    assert "The certificate" in text
    assert "equilibri" not in text.lower()


def test_equal_results_give_equal_files_whatever_the_users_settings(awkward, drawn, tmp_path):
    with mpl.rc_context({"font.size": 20, "text.usetex": True, "savefig.bbox": "tight"}):
        write_pages(awkward, tmp_path)
        assert mpl.rcParams["font.size"] == 20
    for path in drawn.rglob("*.*"):
        assert (tmp_path / path.relative_to(drawn)).read_bytes() == path.read_bytes(), path.name


def test_a_starved_fleet_with_one_replication_and_an_abandoned_zone(one_core, tmp_path):
    changes = {
        "simulation.replications": 1,
        "simulation.dispatch.delay_min": 300,
        "simulation.worlds": ["nearest"],
        "simulation.experiment.enabled": False,
        "strategy.idle_vehicles.E": 0,
    }
    results = run_study(five_zones("fixed", changes=QUICK).changed(changes), workers=one_core)
    seen = results.worlds["nearest"]
    first_screen = report_text(results, tmp_path).partition("The outcome")[0]
    assert "The simulation with an ideal fleet is unstable" in first_screen
    assert f"{seen.never_served:,} travellers were never" in first_screen
    assert "The plan cannot be served" in first_screen
    assert "No platform offers rides in zone E" in first_screen
    assert "One replication gives no intervals" in first_screen


def test_no_transit_no_map_no_theil_and_another_equilibrium(reference, one_core, tmp_path):
    (city := tmp_path / "city").mkdir()
    for path in (reference / "five_zones").glob("*.csv"):
        lines = path.read_text().splitlines()
        is_transit = path.stem in ("stations", "lines", "line_stops")
        (city / path.name).write_text("\n".join(lines[:1] if is_transit else lines))
    (scenario := tmp_path / "cars.yaml").write_text("city: city\npolicy: {max_wait_min: 3}")
    results = solve_study(load_scenario(scenario), workers=one_core)
    assert "Zones and transit" not in report_text(results, tmp_path)

    missing = dict.fromkeys(("theil", "within", "between", "within_published"))
    equity = changed(results.equity, **missing)
    bare = changed(results, map=None, equity=equity, other_equilibria=[results.baseline])
    text = report_text(bare, tmp_path)
    assert "Transit revenue" not in text
    assert "Spread across zones" in text
    assert "Other equilibria" in text
    assert not re.search(r"\b(None(?! of)|nan)\b", text)


def test_a_grid_sweep_with_words_for_values_and_failed_points(one_core, tmp_path):
    grid = {"transit.waiting": ["per_link", "per_boarding"], "policy.subsidy": [0, 2, 60]}
    study = five_zones("equilibrium", sweep=grid, alternatives=NO_DEFAULT_TESTS)
    results = solve_study(study.changed({"policy.subsidy_above_fare": True}), workers=one_core)
    text = report_text(changed(results, map=None), tmp_path)
    assert results.sweep.failures == text.count("no tax on rides") == 2
    assert f"per boarding none {results.outcome.ridership_per_hour:,.0f}" in text
    figure = svg_text(tmp_path / "figures" / "sweep.svg")
    assert "Subsidy ($/trip)" in figure
    assert "per link" in figure


def test_a_sweep_with_no_numeric_key(one_core, tmp_path):
    study = five_zones(
        "equilibrium", sweep={"policy.max_wait_min": [None, 2]}, alternatives=NO_DEFAULT_TESTS
    )
    write_pages(changed(solve_study(study, workers=one_core), map=None), tmp_path)
    assert "null" in svg_text(tmp_path / "figures" / "sweep.svg")


def test_the_policy_search_with_and_without_a_best_policy(one_core, tmp_path):
    search = {"max_wait_min": None, "subsidy": {"min": 0, "max": 6}, "levels": 3, "refinements": 0}
    results = solve_study(
        five_zones("equilibrium", search=search, alternatives=NO_DEFAULT_TESTS), workers=one_core
    )
    results, best = changed(results, map=None), results.search.best
    text = report_text(results, tmp_path)
    assert f"The best policy found takes ${best.subsidy:.2f} off" in text
    assert f"{results.outcome.profit_per_hour:,.0f} {best.figures['profit_per_hour']:,.0f}" in text
    assert "on the frontier" in svg_text(tmp_path / "figures" / "frontier.svg")


def test_the_stress_test(one_core, tmp_path):
    stress = {"elasticities": [0.4, 0.6], "pivot": True, "idle_levels": [1, 0.3, 0.01]}
    study = five_zones("equilibrium_subsidy", changes=QUICK)
    study = study.changed(
        {"stress": stress, "alternatives": NO_DEFAULT_TESTS, "simulation.worlds": ["nearest"]}
    )
    results = run_study(study, workers=one_core)
    text = report_text(results, tmp_path)
    assert all(f"a₂ = {a2}" in text for a2 in stress["elasticities"])
    assert "figures/stress_breakdown" in text
    for case in results.stress.cases:
        assert f"{case.loss.as_planned.profit_per_hour:,.0f}" in text


@pytest.mark.parametrize("values", [[0, 0], [3, 3], [-0.3, 2.8], [-80, -40], [1e-9, 2e-9]])
def test_a_colour_scale_covers_its_values_and_never_shares_a_colour_across_zero(values):
    layer = dict(enumerate(values))
    for scale in (maps.rising(layer), maps.about_zero(layer)):
        assert scale.norm.vmin <= min(values) <= max(values) <= scale.norm.vmax
    red, _, blue, _ = scale.to_rgba(values).T
    assert all((b > r) == (v > 0) for v, r, b in zip(values, red, blue, strict=True) if v)


def test_the_first_screen_answers_the_policy_question_in_plain_words(one_core, tmp_path):
    changes = {
        "simulation.worlds": ["model", "frictions"],
        "alternatives": NO_DEFAULT_TESTS
        | {"the rich helped": {"policy.subsidised_classes": ["high"]}},
        "uncertainty": {"ranges": {"policy.subsidy": [2, 4]}, "draws": 4},
    }
    study = five_zones("equilibrium_subsidy", changes=QUICK).changed(changes)
    results = run_study(study, workers=one_core)
    city = changed(results.city, zone_names={"C": "Harbour"})
    text = report_text(changed(results, city=city), tmp_path)
    first_screen, _, rest = text.partition("Every effect, and its tests")
    assert not re.search("world|nearest|frictions", first_screen)
    assert "with the rich helped" in first_screen
    assert (
        f"It keeps {results.corrected.outcome.fleet_by_state['idle']:,.0f} vehicles idle"
        in first_screen
    )
    assert all(each.text in text for each in results.notes)
    law = results.matching["frictions"].pooled
    for each in (law.whole_wait_elasticity, law.elasticity):
        assert estimate(each) in rest
        assert f"exponent {each.mean:.3f}" in svg_text(tmp_path / "figures/matching_frictions.svg")
    assert "2024–2025, not fitted" in svg_text(tmp_path / "figures" / "matching.svg")
    assert "Over the draws" in rest
    assert "Form: does any power law fit?" in rest
    assert "real fleets’ range" in svg_text(tmp_path / "figures" / "matching.svg")
    assert "Harbour" in svg_text(tmp_path / "figures" / "map_service.svg")


def test_the_charts_come_by_name_and_save_to_pdf_whatever_the_names_hold(awkward, drawn, tmp_path):
    charts = figures(awkward)
    assert set(charts) == {file.stem for file in (drawn / "figures").glob("*.svg")}
    for name in ("mode_shares", "waits_by_zone", "map_service"):
        charts[name].savefig(tmp_path / "chart.pdf")
        assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")
