"""Every kind of check holds when the model's assumptions do, and fails when one is broken."""

from dataclasses import replace

import numpy as np
import pytest

from equilibrium.solution import State
from sim.validation.evidence import Evidence
from sim.validation.worlds import check_world
from sim.world import time_weighted
from sim.world.inputs import Inputs
from sim.world.run import Run, play
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, findings_of, five_zones, solution_of

MAIN_CHECKS = {
    "av_wait", "av_wait_at_observed_idle", "fleet.idle", "fleet.pickup", "fleet.occupied",
    "little.passengers", "little.vehicles", "transit_wait", "transit_miles", "mode_share.av",
    "mode_share.transit", "mode_share.outside", "ridership", "profit", "transit_revenue",
    "theil", "within", "between",
}  # fmt: skip


@pytest.fixture(scope="module")
def solution():
    return solution_of(five_zones(changes={"travellers.demand_scale": 0.3}))


def failing(solution, world="model", *, told=None, run=None, **settings):
    """Give the city-wide checks that fail when the agents are `told` something else."""
    inputs = replace(Inputs.of(solution), **(told or {}))
    settings = Simulation(**{"hours": 1.5, "warmup_hours": 0.5, **settings})
    runs = [play(inputs, settings, Run(world, n, **(run or {}))) for n in range(4)]
    checks = city_wide(check_world(Evidence(State.of(solution), runs, runs), 0.05), world)
    return {name for name, check in checks.items() if check.verdict == "fails"}


def test_in_the_model_world_nothing_fails_and_the_main_checks_hold():
    simulation = {"worlds": ["model"], "hours": 3, "replications": 5, "transit_hours": 300}
    findings = findings_of(five_zones(simulation=simulation))
    checks = city_wide(findings.checks, "model")
    assert [check for check in findings.checks if check.verdict == "fails"] == []
    assert {name for name in MAIN_CHECKS if checks[name].verdict != "holds"} == set()
    assert not any(name.startswith("matching") for name in checks)
    assert findings.worlds["model"].never_served == 0
    assert {check.scope for check in findings.checks} >= {"zone:A", "class:low"}


def test_a_short_run_decides_nothing():
    simulation = {"worlds": ["model"], "hours": 0.02, "replications": 2, "transit_hours": 0}
    study = five_zones(simulation=simulation, changes={"travellers.demand_scale": 0.05})
    assert {check.verdict for check in findings_of(study).checks} == {"inconclusive"}


def test_slower_pickups_fail_waits_the_pickup_fleet_profit_and_equity(solution):
    slower = {
        "advertised_wait_min": Inputs.of(solution).advertised_wait_min + np.array([0, 0, 20, 0, 20])
    }
    expected = {"av_wait", "av_wait_at_observed_idle", "fleet.pickup", "profit"}
    assert failing(solution, told=slower) >= expected | {"theil", "within", "between"}


def test_boarding_time_fails_the_occupied_fleet(solution):
    found = failing(solution, dispatch={"boarding_min": 3})
    assert "fleet.occupied" in found
    assert not found & {"av_wait", "little.vehicles"}


def test_real_pickups_fail_the_idle_fleet_and_real_repositioning_its_term(solution):
    assert "fleet.idle" in failing(solution, "nearest")
    assert "fleet.repositioning" in failing(solution, "repositioning")


def test_travellers_who_shun_robotaxis_fail_shares_ridership_revenue_and_the_tax(solution):
    cost = Inputs.of(solution).mode_cost + np.array([20, -9, 20, 20, 40, 0])[:, None, None, None]
    expected = {f"mode_share.{mode}" for mode in solution.outcome.mode_share}
    expected |= {"ridership", "transit_revenue", "tax_balance"}
    assert failing(solution, told={"mode_cost": cost}) >= expected


def test_longer_lines_fail_transit_miles(solution):
    network = Inputs.of(solution).network
    winding = replace(network, miles_to_next=1.3 * network.miles_to_next)
    assert "transit_miles" in failing(solution, told={"network": winding})


@pytest.mark.parametrize(
    "changes", [{"transit.waiting": "per_link"}, {"simulation.transit.headways": "regular"}]
)
def test_the_published_waiting_rule_and_a_timetable_fail_the_transit_wait(changes):
    simulation = {"worlds": ["model"], "hours": 0.1, "replications": 3, "transit_hours": 150}
    study = five_zones(simulation=simulation).changed({"travellers.demand_scale": 0.01, **changes})
    check = city_wide(findings_of(study).checks, "model")["transit_wait"]
    assert check.verdict == "fails"
    assert check.measured < check.predicted


def test_faulty_bookkeeping_fails_littles_law(solution, monkeypatch):
    count_down = time_weighted.TimeWeighted.down
    monkeypatch.setattr(
        time_weighted.TimeWeighted, "down", lambda self, z, now: count_down(self, z, now + 1)
    )
    assert failing(solution) >= {"little.passengers", "little.vehicles"}


def test_a_missing_warm_up_and_rising_demand_fail_the_steady_state(solution):
    assert "steady_state" in failing(solution, hours=0.3, warmup_hours=0)
    rising = failing(solution, hours=2, demand={"by_hour": [0.5, 1]})
    assert rising >= {"steady_state", "steady_state.waits"}


def test_an_unstable_world_gives_no_means():
    simulation = {"worlds": ["nearest"], "replications": 2, "hours": 1, "transit_hours": 0}
    simulation |= {"dispatch": {"boarding_min": 30}}
    findings = findings_of(
        five_zones(simulation=simulation, changes={"travellers.demand_scale": 0.3})
    )
    checks = city_wide(findings.checks, "nearest")
    assert findings.worlds["nearest"].unstable
    assert checks.pop("steady_state").verdict == "fails"
    assert checks["av_wait"].measured is checks["profit"].measured is None
    assert "holds" not in {check.verdict for check in checks.values()}
    assert findings.attribution.quantities["av_wait_min"].steps == []


def test_a_planned_delay_and_repositioning_time_are_kept_to_in_the_model_world():
    changes = {"platform.matching.delay_min": 2, "platform.repositioning_min_per_ride": 2}
    solution = solution_of(five_zones(changes=changes | {"travellers.demand_scale": 0.3}))
    assert failing(solution, dispatch={"delay_min": 2}) == set()
    assert "fleet.repositioning" not in failing(solution, "nearest")


@pytest.mark.parametrize(("capacity", "unstable"), [(8, True), (80, False)])
def test_transit_without_room_for_its_riders_is_unstable(solution, capacity, unstable):
    settings = Simulation(transit={"capacity": capacity})
    runs = [play(Inputs.of(solution), settings, Run("model", n)) for n in range(3)]
    checks = city_wide(check_world(Evidence(State.of(solution), runs, runs), 0.05), "model")
    assert (checks["transit_wait"].measured is None) == unstable


def test_equity_is_not_judged_on_the_few_who_did_not_cancel(solution):
    settings = Simulation(hours=0.5, dispatch={"patience_min": 0.01})
    runs = [play(Inputs.of(solution), settings, Run("model", n)) for n in range(3)]
    checks = city_wide(check_world(Evidence(State.of(solution), runs, runs), 0.05), "model")
    assert checks["within"].measured is None
    assert checks["profit"].verdict == "fails"
