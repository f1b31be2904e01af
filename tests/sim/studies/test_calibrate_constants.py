import math

import pytest

from equilibrium.errors import InputError, NoAnswerError
from sim.report.pages.calibration import draft_calibration
from sim.scenario.loading import load_scenario
from sim.studies.calibrating.study import CalibrationResults, calibrate_study
from sim.studies.run import solve_study
from sim.tasks.workers import Workers

CONSTANTS = "travellers.mode_constants"


@pytest.fixture(scope="module")
def given(reference):
    return load_scenario(reference / "fixed.yaml").changed({"policy": {}, "strategy.tax": 0})


def outcome(study):
    return solve_study(study, workers=Workers(jobs=1)).outcome


def shares(study):
    return {
        name: {"av": each["av"], "transit": 1 - each["av"] - each["outside"]}
        for name, each in outcome(study).mode_share_by_class.items()
    }


def calibrated(study, observed, *more, **section):
    section = {"free": [CONSTANTS, *more], **section}
    study = study.changed({"observed.shares": observed, "calibration": section})
    return calibrate_study(study, workers=Workers(jobs=1))


def by_leg(av, transit):
    mixed = dict.fromkeys(("av_transit", "transit_av"), av + transit)
    return {"av": av, "transit": transit, **mixed, "av_transit_av": 2 * av + transit}


def test_known_constants_are_recovered_in_two_solves(given, tmp_path):
    truth = {"low": by_leg(9, -4), "high": by_leg(-3, 12)}
    observed = shares(given.changed({CONSTANTS: truth}))
    results = calibrated(given, {name: observed[name] for name in truth})
    expected = {f"{CONSTANTS}.{k}.{mode}": v for k in truth for mode, v in truth[k].items()}
    assert {key: each.value for key, each in results.values.items()} == pytest.approx(
        expected, abs=1e-3
    )
    assert results.solves == 2
    before = results.targets["observed.shares.low.av"].before
    assert before == pytest.approx(shares(given)["low"]["av"])

    draft_calibration(results, given.changed({"calibration.free": [CONSTANTS]}), tmp_path, tmp_path)
    again = shares(load_scenario(tmp_path / "calibrated.yaml"))
    assert again["high"] == pytest.approx(observed["high"], rel=1e-3)
    stored = (tmp_path / "calibration.json").read_bytes()
    assert CalibrationResults.model_validate_json(stored) == results


def test_another_key_is_searched_while_the_shares_stay_met(given):
    key = "travellers.demand_scale"
    targets = {"outcome.ridership_per_hour": 0.25 * 1.5 * outcome(given).trips_per_hour}
    observed = {name: {"transit": 0.25} for name in given.city.classes}
    results = calibrated(given, observed, key, targets=targets)
    assert math.isclose(results.values[key].value, 1.5 * given.value(key), rel_tol=0.01)
    assert shares(results.applied_to(given))["low"]["transit"] == pytest.approx(0.25, rel=1e-3)


def test_a_share_that_no_service_can_give_is_refused(given):
    with pytest.raises(NoAnswerError, match="No constants give the class 'low'"):
        calibrated(given.changed({"platform.present": False}), {"low": {"av": 0.1}})


@pytest.mark.parametrize(
    ("observed", "more", "section", "message"),
    [
        ({}, [], {}, "observed.shares: is needed"),
        ({"low": {"transit": 39}}, [], {}, "such as 0.2 for 20%"),
        ({"poor": {"transit": 0.3}}, [], {}, "no class 'poor'"),
        ({"low": {"av": 0.1}}, [f"{CONSTANTS}.low.av"], {}, "whole and in part"),
        ({"low": {"av": 0.1}}, [], {"targets": {"outcome.fleet": 9}}, "no key is left"),
        ({"low": {"av": 0.1}}, [], {"observed_with": {f"{CONSTANTS}.low.av": 1}}, "also free"),
    ],
)
def test_mistakes_are_named(given, observed, more, section, message):
    with pytest.raises(InputError, match=message):
        calibrated(given, observed, *more, **section)
