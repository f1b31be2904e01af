import pandas as pd
import pytest

from sim.cli import main
from sim.report.pages import paper
from sim.results.answer import solved_figures
from sim.scenario.loading import load_scenario
from sim.studies.paper import curves, findings
from sim.studies.solving import solving
from sim.tasks.workers import Workers
from tests.conftest import ROOT


def replicate(out, *options):
    with pytest.raises(SystemExit) as end:
        main(["replicate", "--out", str(out), "--jobs", "1", *map(str, options)])
    return end.value.code


@pytest.fixture(scope="module")
def studies():
    return curves.load_studies()


def test_the_paper_s_scenario_comes_close_to_its_eight_figures(studies):
    scenario = studies["published"].scenario
    assert (scenario.transit.waiting, scenario.travellers.station_composite) == ("per_link", "sum")
    assert len(scenario.calibration.bounds) <= 5
    figures = solved_figures(solving(studies["published"])().solution)
    errors = [
        abs(figures[path] / value - 1) for path, value in scenario.calibration.targets.items()
    ]
    assert len(errors) == 8
    assert max(errors) < 0.12
    assert sum(errors) / 8 < 0.07


def test_the_default_version_takes_the_city_s_own_values(studies):
    default = studies["default"]
    assert (
        default.value("travellers.demand_scale") == default.defaults["travellers"]["demand_scale"]
    )
    assert default.value("transit.cost_scale") == default.defaults["transit"]["cost_scale"]
    assert default.value("platform.vehicle_cost_per_hour") == 30
    assert not default.scenario.policy.is_active


def test_the_page_marks_every_finding_for_both_versions(
    studies, reference, tmp_path, monkeypatch, capsys
):
    small = load_scenario(reference / "equilibrium.yaml")
    small = small.changed(
        {
            "platform.matching.law": "cobb_douglas",
            "calibration": studies["published"].scenario.calibration,
        }
    )
    monkeypatch.setattr(curves, "load_studies", lambda: dict.fromkeys(studies, small))
    monkeypatch.setattr(curves, "STARTS", 2)
    case = curves.solve_case("both", small, Workers(jobs=1))
    monkeypatch.setattr(curves, "solve_case", lambda *_: case)
    monkeypatch.setattr(curves, "CENSUS_CITY", str(small.city_folder))
    monkeypatch.setattr(paper, "_PANELS", {findings.THEIL: "Theil"})  # drawing is slow
    monkeypatch.setattr(paper, "_MORE_PANELS", {})
    assert replicate(tmp_path) == 0

    page = (tmp_path / "replication.md").read_text(encoding="utf-8")
    marks = [page.count(f"| {mark}: ") for mark in ("yes", "**no**")]
    assert sum(marks) == 2 * (2 + sum(map(len, findings.FINDINGS.values())))
    assert min(marks) > 0
    assert "| The fleet grows | yes: " in page
    assert "This check was left out" in page
    assert "needs --sources" in capsys.readouterr().err
    assert len(list(tmp_path.glob("replication/figures/*.png"))) == 4
    table = pd.read_csv(tmp_path / "replication" / "curves.csv")
    assert len(table) == 2 * sum(len(axis.values) for axis in curves.AXES.values())


def test_a_page_of_the_user_s_is_kept(tmp_path):
    (tmp_path / "replication.md").write_text("My notes")
    assert replicate(tmp_path) == 2
    assert (tmp_path / "replication.md").read_text() == "My notes"


def test_a_folder_without_the_source_is_refused_before_any_solving(tmp_path, capsys):
    assert replicate(tmp_path / "out", "--sources", tmp_path) == 2
    assert "connectsf_district_trips.zip" in capsys.readouterr().err


def test_the_manual_s_scores_are_those_of_the_source(studies, sources):
    score = curves.score_trips(studies["default"], sources)["ride-hailing"]["model"]
    row = f"| ride-hailing | The gravity matrix | {score.overlap:.0%} | {score.correlation:.2f} |"
    assert row in (ROOT / "docs" / "replication.md").read_text(encoding="utf-8")
