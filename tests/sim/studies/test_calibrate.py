from functools import reduce

import pytest

from calibration.files.yaml_files import dump_yaml
from equilibrium.errors import InputError, NoAnswerError
from sim.scenario.loading import load_scenario
from sim.studies.calibrating.study import calibrate_study
from sim.studies.run import solve_study
from sim.tasks.workers import Workers

DEMAND, OUTSIDE = "travellers.demand_scale", "travellers.outside_cost_per_mile"
TRIPS = "outcome.trips_per_hour"


def figures(study, *paths):
    results = solve_study(study, workers=Workers(jobs=1)).model_dump()
    return {path: reduce(dict.get, path.split("."), results) for path in paths}


def calibrated(study, workers=None, **section):
    return calibrate_study(
        study.changed({"calibration": section}), workers=workers or Workers(jobs=1)
    )


@pytest.fixture(scope="module")
def given(reference):
    """A given strategy is evaluated in a moment, which is all that most tests need."""
    return load_scenario(reference / "fixed.yaml")


def test_known_values_are_recovered_to_two_per_cent_from_their_equilibrium(reference):
    study = load_scenario(reference / "equilibrium.yaml")
    truth = {DEMAND: 1.3, OUTSIDE: 4.8, "platform.matching.scale": 10.0}
    paths = ("outcome.profit_per_hour", "outcome.mode_share.av", "outcome.ridership_per_hour")
    targets = figures(study.changed(truth), *paths, "outcome.mean_av_wait_min")
    results = calibrated(study, free=list(truth), targets=targets)
    assert {key: each.value for key, each in results.values.items()} == pytest.approx(
        truth, rel=0.02
    )
    assert not results.warnings


def test_two_costs_that_only_profit_sees_trade_off(given):
    free = ["platform.vehicle_cost_per_hour", "platform.repositioning_min_per_ride", OUTSIDE]
    study = given.changed({free[1]: 15})
    targets = figures(study, "outcome.profit_per_hour", "outcome.mode_share.av")
    results = calibrated(study, free=free, targets=targets)
    assert results.trade_offs == [free[:2]]


def test_the_policy_effect_has_the_interval_that_proportional_demand_implies(reference):
    study = load_scenario(reference / "fixed_subsidy.yaml")
    trips, path = figures(study, TRIPS)[TRIPS], "outcome.ridership_per_hour"
    target = {"value": 2 * trips, "standard_error": 0.02 * trips}
    results = calibrated(study, free=[DEMAND], targets={TRIPS: target})
    without, under = figures(results.applied_to(study), f"baseline.{path}", path).values()
    effect = results.policy_effect[path]
    assert (effect.baseline, effect.value) == pytest.approx((without, under - without))
    ratios = [end / effect.value - 1 for end in (effect.low, effect.high)]
    assert ratios == pytest.approx([-0.0196, 0.0196], rel=0.03)


@pytest.mark.parametrize("how", ["observed_with", "baseline"])
def test_targets_can_describe_the_city_without_its_policy(reference, how):
    study, path = load_scenario(reference / "fixed_subsidy.yaml"), "outcome.ridership_per_hour"
    (riders,) = figures(study.changed({DEMAND: 1.5}), f"baseline.{path}").values()
    section = {"targets": {f"baseline.{path}": riders}}
    if how == "observed_with":
        section = {"targets": {path: riders}, "observed_with": {"policy.subsidy": 0}}
    results = calibrated(study, free=[DEMAND], **section)
    assert results.values[DEMAND].value == pytest.approx(1.5, rel=1e-3)
    assert results.applied_to(study).scenario.policy.subsidy > 0


@pytest.mark.parametrize(
    "free", [{DEMAND: [0, 1.2]}, [{DEMAND: [None, 1.2]}], {"Travellers.Demand_Scale": [1.1, 1.2]}]
)
def test_bounds_hold(given, free):
    results = calibrated(given, free=free, targets={TRIPS: 2 * figures(given, TRIPS)[TRIPS]})
    assert (results.values[DEMAND].value, results.values[DEMAND].on_bound) == (1.2, "high")


def test_a_scale_can_be_fitted_in_one_zone(given):
    zone = given.city.zones[1]
    key, path = f"platform.matching.scale_by_zone.{zone}", f"outcome.av_wait_min.{zone}"
    results = calibrated(given, free=[key], targets={path: 2 * figures(given, path)[path]})
    assert results.values[key].value == pytest.approx(2 * 7.894, rel=1e-3)


def test_an_interrupted_fit_goes_on_where_it_stopped(given, tmp_path):
    section = {"free": [DEMAND, OUTSIDE], "targets": {TRIPS: 5000, "outcome.mode_share.av": 0.2}}

    def interrupt(stage, done, _total):
        if stage.startswith("Round 2") and done == 2:
            raise KeyboardInterrupt

    with (
        pytest.raises(KeyboardInterrupt),
        Workers(jobs=1, store=tmp_path, progress=interrupt) as team,
    ):
        calibrated(given, team, **section)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    with Workers(jobs=1, store=tmp_path) as team:
        resumed = calibrated(given, team, **section)
    assert 7 <= len(kept) < resumed.solves
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert resumed == calibrated(given, **section)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"free": ["travellers.demand_scal"]}, "Did you mean 'demand_scale'"),
        ({"free": ["transit.waiting"]}, "not a single number"),
        ({"free": ["transit.cost_scale"]}, "transit.cost_scale.NAME"),
        ({"free": ["transit.cost_scale.express"]}, "the city has no line group 'express'"),
        ({"free": ["congestion.elasticity"]}, "has no value"),
        ({"free": ["simulation.hours"]}, "no part of the analytic model"),
        ({"free": ["policy.max_wait_min"]}, "no value to start from"),
        ({"free": [DEMAND, DEMAND]}, "listed twice"),
        ({"free": []}, "list a key"),
        ({"free": {DEMAND: [2, 1]}}, "first bound must be below"),
        ({"free": {DEMAND: [-1, 1]}}, "can only lie between 0 and"),
        ({"targets": {"outcome.proft_per_hour": 1}}, "Did you mean 'outcome.profit_per_hour'"),
        ({"targets": {"outcome.mode_share.avs": 1}}, "Did you mean 'outcome.mode_share.av'"),
        ({"targets": {"outcome.mode_share": 1}}, "not a number in results.json"),
        ({"targets": {TRIPS: {"value": 1, "weight": 0}}}, "give a target with weight"),
        ({"targets": {TRIPS: {"value": 1, "standard_error": -1}}}, "must be above 0"),
        ({"observed_with": {DEMAND: 2}}, "is also free"),
        ({"observed_with": {"policy.subsidi": 0}}, "observed_with.policy.subsidi: unknown key"),
    ],
)
def test_a_mistake_gets_one_message_that_names_the_file(given, tmp_path, section, message):
    file = tmp_path / "mine.yaml"
    data = {"city": str(given.city_folder), "strategy": given.scenario.strategy.model_dump()}
    data["calibration"] = {"free": [DEMAND], "targets": {TRIPS: 1}} | section
    file.write_text(dump_yaml(data))
    with pytest.raises(InputError, match=message) as caught:
        calibrate_study(load_scenario(file), workers=Workers(jobs=1))
    assert [problem.file for problem in caught.value.problems] == [str(file)]


def test_a_scenario_without_the_section_is_told_what_to_add(given):
    with pytest.raises(InputError, match="calibration: is missing"):
        calibrate_study(given, workers=Workers(jobs=1))


def test_a_target_that_never_exists_is_named(given):
    zone = given.city.zones[0]
    abandoned = given.changed({f"strategy.idle_vehicles.{zone}": 0})
    with pytest.raises(NoAnswerError, match=f"av_wait_min.{zone} does not exist"):
        calibrated(abandoned, free=[DEMAND], targets={f"outcome.av_wait_min.{zone}": 3})
