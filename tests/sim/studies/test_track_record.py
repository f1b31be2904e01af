"""San Francisco's market against counts that the fit did not see, and the manual's figures."""

import re
from pathlib import Path

import numpy as np
import pytest

from calibration.city_folder.bundled import scenarios_folder
from sim import Workers, load_scenario
from sim.report.pages.track_record import pickups_not_fitted
from sim.studies.track_record import (
    EVENTS,
    MARKET,
    Replayed,
    TrackRecord,
    keys_of_cases,
    solve_cases,
)

MANUAL = (Path(__file__).parents[3] / "docs" / "track-record.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def record():
    """Solve three of the five cases, from one start, since each is slow."""
    study = load_scenario(scenarios_folder() / MARKET, ["solver.starts=1"])
    keys = {k: v for k, v in keys_of_cases(study).items() if k in ("today", "tax", "none")}
    cases = solve_cases(study, keys, Workers(jobs=1))
    events = [Replayed(e, e.predict(cases)) for e in EVENTS if "ransit trips" not in e.figure]
    return TrackRecord(study, cases["today"], events)


def test_the_stored_market_is_still_today(record):
    outcome, scenario = record.today.outcome, record.study.scenario
    assert not any(each.fixed for each in scenario.platforms.values())
    found = outcome.mean_av_fare, outcome.mean_av_wait_min, outcome.platforms["uber"].share_of_rides
    today = scenario.today
    assert found == pytest.approx(
        (today.mean_fare, today.mean_wait_min, today.platforms["uber"]), rel=0.03
    )


def test_the_manual_gives_the_pickups_of_the_unseen_zones(record):
    scenario = record.study.scenario
    counts = {key.rpartition(".")[2]: each for key, each in scenario.observed.figures.items()}
    assert not counts.keys() & scenario.today.pickups_per_hour.keys()
    observed, found = pickups_not_fitted(record)
    assert f"−{1 - found.sum() / observed.sum():.0%}, a miss" in MANUAL
    assert f"{(np.abs(np.log2(found / observed)) <= 1).sum()} of {len(counts)} |" in MANUAL


def test_the_manual_gives_each_prediction_and_its_verdict(record):
    section = MANUAL.partition("## Real policies")[2].partition("\n## ")[0]
    rows = [line.split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]
    rows = [row for row in rows if "transit trips" not in row[0]]
    for (name, _, predicted, verdict), each in zip(rows, record.events, strict=True):
        number = float(re.sub("[,%]", "", predicted).replace("−", "-"))
        assert each.predicted == pytest.approx(number / 100 ** ("%" in predicted), rel=0.04)
        assert (
            verdict.strip("*| ") == {True: "Yes", False: "No", None: "Not judged"}[each.within_half]
        )
        assert name.endswith("*") == bool(each.event.weaker)


@pytest.mark.parametrize(
    ("times", "sign", "size"), [(1.4, True, True), (0.4, True, False), (-1, False, False)]
)
def test_a_prediction_is_judged_by_its_sign_and_its_size(times, sign, size):
    judged = Replayed(EVENTS[0], times * EVENTS[0].observed[0])
    assert (judged.right_sign, judged.within_half) == (sign, size)
