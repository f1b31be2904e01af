"""Limits, idle keys and doubtful units."""

from dataclasses import replace

import pytest

from sim import Rules, Workers, calibrate_study, load_scenario, run_study, solve_study
from sim.results.answer import solved_figures
from sim.scenario.checks import check_correction_size, expected_travellers
from sim.studies.preflight import check_size, doubts
from sim.studies.solving import solving
from sim.world.run import Run, simulate
from tests.bad_input import the_problem
from tests.conftest import ROOT
from tests.sim.cases import QUICK, five_zones, solution_of

SHOCK = {"start_hour": 0.1, "hours": 9, "factor": 3}
HELD = {
    "transit.fixed": True,
    "transit.frequency_per_hour": {"high": 6, "low": 3},
    "platform.fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 30},
}


@pytest.fixture(scope="module")
def town():
    return load_scenario(ROOT / "scenarios" / "small_town.yaml").changed({"policy": {}})


def said(study, changes, *, simulates=True, **more):
    return " ".join(doubts(study.changed(changes), simulates=simulates, **more))


def test_the_estimate_of_travellers_is_near_the_number_simulated():
    demand = {"by_hour": [0.5, 2], "shocks": [SHOCK, SHOCK | {"start_hour": 0.6}]}
    study = five_zones(changes=QUICK | {"travellers.demand_scale": 0.05})
    study = study.changed({"simulation.demand": demand, "simulation.max_travellers": 0})
    spent = run_study(study, workers=Workers(jobs=1)).traveller_budget.spent
    assert expected_travellers(study.city, study.scenario) == pytest.approx(spent, rel=0.05)


@pytest.mark.parametrize(
    "changes",
    [
        {"simulation.hours": 1e300},
        {"travellers.demand_scale": 1e4},
        {"simulation.demand.by_hour": [1, 1e6]},
        {"simulation.demand.shocks": [SHOCK | {"factor": 300}] * 2},
        {"simulation.demand.shocks": [SHOCK | {"start_hour": 2, "factor": 1e6}]},
        {"simulation.transit_hours": 1e9},
        {"strategy.idle_vehicles.A": 1e9},
        {"sweep": {"travellers.demand_scale": list(range(50, 90))}},
        {"sweep": {"simulation.replications": [1000, 1001], "policy.subsidy": list(range(20))}},
        {"travellers.demand_scale": 50, "stress.elasticities": [0.5] * 50},
    ],
)
def test_a_limit_holds_however_it_is_reached(changes):
    assert "over the limit" in the_problem(check_size, five_zones(changes=changes))


def test_a_point_that_is_too_large_fails_alone_and_small_points_count_as_small(town):
    check_size(town.changed({"sweep": {"travellers.demand_scale": [1, 1e9]}}))
    small = {"travellers.demand_scale": list(range(1, 21))}
    check_size(town.changed({"travellers.demand_scale": 200, "sweep": small}))


def test_stress_levels_and_correction_rounds_count():
    study = five_zones(
        stress={"idle_levels": [1, 2e5]}, correction={"max_rounds": 1000, "hours": 99}
    )
    found = the_problem(run_study, study, workers=Workers(jobs=1))
    assert "stress.idle_levels: " in found
    assert "limit of 5,000,000" in found
    assert "over the limit" in the_problem(check_correction_size, study.city, study.scenario)


@pytest.mark.parametrize(
    ("setting", "idle"),
    [
        (
            HELD,
            {
                "transit.budget_per_hour": 5,
                "transit.chosen_fare": "flat",
                "transit.max_frequency_per_hour": 2,
                "platform.min_idle_vehicles": {"centre": 500},
                "travellers.walk_on_mi": 2,
                "solver.partition_size": 3,
                "travellers.platform_scale": 2,
                "drivers": {"pay_per_hour": 24, "working": 700},
                "policy.applies_to": ["robotaxi"],
                "policy.subsidised_classes": ["high"],
            },
        ),
        (
            HELD | {"rivals.cabs.present": False},
            {"rivals.cabs.speed_mph": 9, "rivals.cabs.constant": -5},
        ),
        (
            {"platform.present": False},
            {
                "transit.frequency_per_hour": {"high": 2},
                "transit.fare_per_mile": 3,
                "transit.max_base_fare": 0.1,
                "platform.speed_mph": 9,
                "travellers.party_size": 2,
                "travellers.mode_constants.low.av_transit": -9,
            },
        ),
        (
            {"platform.present": False, "transit.chosen_fare": "flat"},
            {"transit.base_fare": 3, "transit.max_fare_per_mile": 0.01},
        ),
    ],
)
def test_keys_said_to_be_idle_change_no_figure(town, setting, idle):
    if "platform.min_idle_vehicles" in idle:
        idle = idle | {"platform.min_idle_vehicles": {town.city.zones[0]: 500}}
    assert said(town, setting) == ""
    for key, value in idle.items():
        assert said(town, setting | {key: value}).startswith(key)
    solved = (solving(town.changed(each))() for each in (setting, setting | idle))
    plain, changed = (solved_figures(each.solution) for each in solved)
    numbers = [key for key, value in plain.items() if isinstance(value, float)]
    assert [changed[n] for n in numbers] == pytest.approx([plain[n] for n in numbers], abs=1e-6)


@pytest.mark.parametrize(
    ("world", "key", "value"),
    [
        ("model", "dispatch.max_radius_mi", 0.1),
        ("model", "dispatch.batch_seconds", 60),
        ("model", "steady_start", False),
        ("nearest", "frictions.delay_min", 9),
        ("nearest", "dispatch.reposition_every_min", 1),
        ("frictions", "dispatch.across_zones", True),
        ("nearest", "demand.shocks", [SHOCK | {"start_hour": 17}]),
        ("model", "demand.by_hour", [1, 5, 5]),
    ],
)
def test_keys_said_to_be_idle_change_no_run(world, key, value):
    brief = {"worlds": [world], "hours": 0.1, "warmup_hours": 0.1}
    plain = five_zones(simulation=brief, changes={"travellers.demand_scale": 0.1})
    changed, solution = plain.changed({f"simulation.{key}": value}), solution_of(plain)
    assert f"simulation.{key}" in said(changed, {})
    one, other = (
        simulate(solution, s.scenario.simulation, Run(world, 0)) for s in (plain, changed)
    )
    assert one.totals.wait_min.sum() == other.totals.wait_min.sum() > 0


def test_keys_that_a_strategy_overrules_change_no_figure():
    idle = {
        "platform.fixed": HELD["platform.fixed"],
        "platform.min_idle_vehicles": {"A": 5000},
        "transit.fare_per_mile": 3,
        "transit.frequency_per_hour": {"high": 2},
        "transit.max_frequency_per_hour": 1.5,
        "transit.budget_per_hour": 7,
    }
    plain = five_zones("fixed")
    assert all(key in said(plain, {key: value}) for key, value in idle.items())
    assert solution_of(plain.changed(idle)).outcome == solution_of(plain).outcome


def test_a_rival_gives_effect_to_what_it_inherits(town):
    alone = {"platform.present": False, "platform.speed_mph": 9}
    assert "no effect" in said(town, alone)
    assert said(town, alone | {"rivals": {"cabs": {}}}) == ""


@pytest.mark.parametrize(
    "variants",
    [
        {"sweep": {"policy.subsidy": [0, 2]}},
        {"policies": {"paid": {"policy.subsidy": 2}}},
        {"search": {}},
    ],
)
def test_a_key_that_some_variant_uses_is_not_idle(town, variants):
    assert said(town, {"policy.subsidised_classes": ["high"], **variants}) == ""


def test_varying_an_idle_key_is_reported(town):
    swept = {"sweep": {"simulation.dispatch.delay_min": [0, 10]}}
    assert said(town, swept) == said(town, {"simulation.hours": 1}, simulates=False) == ""
    assert "delay_min has no effect: this command does not" in said(town, swept, simulates=False)
    fitted = {"free": ["transit.budget_per_hour"], "targets": {"outcome.fleet": 9}}
    assert "budget_per_hour has no effect" in said(town, HELD | {"calibration": fitted})
    no_transit = replace(town, city=replace(town.city, lines=(), stations=()))
    assert "no transit" in said(no_transit, {"sweep": {"transit.speed_kmh": [20, 30]}})


def test_the_results_keep_the_doubt_as_a_caution():
    study = five_zones("fixed", sweep={"simulation.seed": [1, 2]})
    cautions = solve_study(study, workers=Workers(jobs=1)).cautions
    assert any(each.startswith("simulation.seed has no effect") for each in cautions)


def test_a_rule_that_no_world_calls_is_reported(town):
    rules = Rules(matching=list, repositioning=list)
    assert said(town, {}, rules=rules) == ""
    for world, count in (("nearest", 1), ("model", 2)):
        found = said(town, {"simulation.worlds": [world]}, rules=rules)
        assert found.count("rule has no effect") == count
        assert "Your repositioning rule" in found


@pytest.mark.parametrize(
    ("changes", "guess"),
    [
        ({"policy.max_wait_min": 300}, "in seconds"),
        ({"policy.subsidy": 200}, "in cents"),
        ({"travellers.walk_speed_mph": 5}, "in km/h"),
        ({"simulation.hours": 120}, "in minutes"),
        ({"simulation.demand.by_hour": [80, 120]}, "in per cent"),
        ({"sweep": {"simulation.dispatch.delay_min": [0, 30, 60]}}, "in seconds"),
        ({"observed.figures": {"outcome.mode_share.av": 8}}, "in per cent"),
        ({"observed.figures": {"outcome.mean_av_wait_min": {"value": 240}}}, "in seconds"),
        ({"search.limits.profit_per_hour": {"at_least": 95, "relative": True}}, "in per cent"),
    ],
)
def test_a_value_in_another_unit_is_questioned_once(town, changes, guess):
    [doubt] = doubts(town.changed(changes), simulates=True)
    assert doubt.endswith(f"Is it {guess}?")


def test_right_units_are_not_questioned(town):
    in_yen = replace(town, city=replace(town.city, currency="¥"))
    assert said(in_yen, {"policy.subsidy": 200, "travellers.walk_speed_kmh": 5}) == ""


def test_a_target_share_in_per_cent_is_refused(town):
    settings = {"free": ["travellers.demand_scale"], "targets": {"outcome.mode_share.transit": 8}}
    found = the_problem(calibrate_study, town.changed({"calibration": settings}))
    assert "outcome.mode_share.transit" in found
    assert "write 0.08" in found


@pytest.mark.parametrize(
    "name",
    [
        "subsidy",
        "san_francisco_robotaxis",
        "policy_search",
        "uncertainty",
    ],
)
def test_the_examples_raise_no_doubt(name):
    assert doubts(load_scenario(ROOT / "scenarios" / f"{name}.yaml"), simulates=True) == []
