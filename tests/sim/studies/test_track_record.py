"""San Francisco's market against counts that its fit did not see, and the manual's figures."""

import re

import numpy as np
import pandas as pd
import pytest

from equilibrium import solve
from sim import Workers, load_scenario
from sim.report.pages.track_record import draft_track_record
from sim.studies.track_record import (
    Event,
    boardings_by_route,
    counted_boardings,
    misses_by_distance,
    replay_events,
)
from tests.conftest import ROOT

MANUAL = (ROOT / "docs" / "track-record.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def record():
    return replay_events(Workers(jobs=1))


def numbers_under(heading, column):
    """Give one column of the manual's table, with per cents as shares."""
    section = MANUAL.partition(f"## {heading}")[2].partition("\n## ")[0]
    cells = [line.split("|")[column] for line in section.splitlines() if line.startswith("|")][2:]
    return [
        float(re.sub("[,%]", "", cell).replace("−", "-")) / 100 ** ("%" in cell) for cell in cells
    ]


def test_the_market_is_today_and_its_test_zones_are_unseen(record):
    outcome, scenario = record.today.outcome, record.study.scenario
    assert not any(each.fixed for each in record.today.parameters.platforms.values())
    found = outcome.mean_av_fare, outcome.mean_av_wait_min, outcome.platforms["uber"].share_of_rides
    assert found == pytest.approx((11, 4, 0.62), rel=0.01)
    tested = {key.rpartition(".")[2] for key in scenario.observed.figures}
    assert tested == set(record.study.city.zones) - scenario.today.pickups_per_hour.keys()


def test_the_manual_gives_each_prediction(record):
    predicted = [each.predicted for each in record.events]
    assert predicted == pytest.approx(numbers_under("Real policies", 3), rel=0.05)
    found = [each.found for each in record.aims]
    assert found == pytest.approx(numbers_under("The market", 3)[: len(found)], rel=0.05)


def test_three_of_thirty_shares_by_distance_are_over_ten_points_off(record):
    misses = misses_by_distance(record.today)
    over = sorted(miss for miss in misses.values() if abs(miss) > 10)
    assert len(misses) == 30
    assert over == pytest.approx([10.2, 11.6, 13.7], abs=0.5)


def test_busy_routes_are_busy_in_the_model(record, sources):
    counted, modelled = boardings_by_route(record.today, counted_boardings(sources))
    found = [modelled.sum() / counted.sum(), np.corrcoef(np.log([counted, modelled]))[0, 1]]
    assert found == pytest.approx(numbers_under("The market", 3)[-2:], abs=0.01)


def test_the_city_s_own_travellers_and_budget_are_those_of_today(record, tmp_path):
    (tmp_path / "s.yaml").write_text("city: san_francisco_2019\ntransit: {fixed: true}\n")
    study, today = load_scenario(tmp_path / "s.yaml"), record.today.outcome
    held = {
        name: {"fixed": plan.model_dump(exclude={"passes_on_fees"})}
        | {"constant": record.study.value(f"rivals.{name}.constant")}
        for name, plan in record.today.strategy.rivals.items()
    }
    study = study.changed({"platform.present": False, "rivals": held})
    outcome = solve(study.city, study.scenario).outcome
    for figure in ("av_rides_per_hour", "ridership_per_hour"):
        assert getattr(outcome, figure) == pytest.approx(getattr(today, figure), rel=0.01)
    deficit = today.transit_cost_per_hour - today.transit_revenue_per_hour
    assert study.value("transit.budget_per_hour") == pytest.approx(deficit, rel=0.005)


def test_the_page_and_its_tables_have_every_event_and_aim(record, tmp_path):
    draft_track_record(record, tmp_path)
    events, aims = (pd.read_csv(tmp_path / name) for name in ("events.csv", "aims.csv"))
    assert list(events["predicted"]) == pytest.approx([each.predicted for each in record.events])
    assert list(aims["met"]) == list(aims["found"].between(aims["low"], aims["high"]))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<tr><td>") == len(events) + len(aims)


@pytest.mark.parametrize(
    ("times", "sign", "size"), [(1.4, True, True), (0.4, True, False), (-1, False, False)]
)
def test_a_prediction_is_judged_by_its_sign_and_its_size(times, sign, size):
    judged = Event("A tax", "Rides", (-0.07,), times * -0.07, "A study")
    assert (judged.right_sign, judged.within_half) == (sign, size)
