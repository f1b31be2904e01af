"""Every kind of check holds when the model's assumptions do, and fails when one is broken."""

from dataclasses import replace

import numpy as np
import pytest

from equilibrium.model import accounts, choice, stations
from equilibrium.model.market import Market
from equilibrium.model.operators import Operator
from sim.validation.billing import Bills
from sim.validation.evidence import Evidence
from sim.validation.worlds import check_world
from sim.world.inputs import Inputs
from sim.world.records import TimeWeighted
from sim.world.run import Run, play
from sim.world.settings import Simulation
from tests.sim.cases import QUICK, city_wide, findings_of, five_zones, solution_of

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
    checks = city_wide(check_world(Evidence(solution, runs, runs), 0.05), world)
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
    (firm,), scales = Inputs.of(solution).platforms, {"matching.scale_by_zone": {"C": 60, "E": 60}}
    slower = {"platforms": (replace(firm, settings=firm.settings.replaced(scales)),)}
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
    added = dict(zip(solution.outcome.mode_share, [20, -9, 20, 20, 40, 0], strict=True))
    constants = {"travellers.mode_constants": dict.fromkeys(solution.city.classes, added)}
    expected = {f"mode_share.{mode}" for mode in solution.outcome.mode_share}
    expected |= {"ridership", "transit_revenue", "tax_balance"}
    assert (
        failing(solution, told={"parameters": solution.parameters.replaced(constants)}) >= expected
    )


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
    count_down = TimeWeighted.down
    monkeypatch.setattr(TimeWeighted, "down", lambda self, z, now: count_down(self, z, now + 1))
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
    checks = city_wide(check_world(Evidence(solution, runs, runs), 0.05), "model")
    assert (checks["transit_wait"].measured is None) == unstable


def test_equity_is_not_judged_on_the_few_who_did_not_cancel(solution):
    settings = Simulation(hours=0.5, dispatch={"patience_min": 0.01})
    runs = [play(Inputs.of(solution), settings, Run("model", n)) for n in range(3)]
    checks = city_wide(check_world(Evidence(solution, runs, runs), 0.05), "model")
    assert checks["within"].measured is None
    assert checks["profit"].verdict == "fails"


def _wrong_function(module, name, change):
    right = getattr(module, name)
    return module, name, lambda *arguments: change(right(*arguments))


FAULTS = {
    "the subsidy's sign": (_wrong_function(choice, "_subsidy", np.negative), "subsidy"),
    "the outside option's cost": (
        (Market, "outside_cost", property(lambda market: 0.8 * market.outside.cost[0])),
        "mode_share.outside",
    ),
    "a free way to the station": (
        _wrong_function(stations, "access_cost", np.zeros_like),
        "ridership",
    ),
    "the matching law's level": (
        _wrong_function(Operator, "search_min", lambda w: 0.8 * w),
        "av_wait",
    ),
    "no base fare in the takings": (
        _wrong_function(accounts, "fare", lambda r: r._replace(per_ride=0)),
        "profit",
    ),
    "the tax counted twice": (
        _wrong_function(accounts, "levy", lambda r: accounts.Rate(2 * r.per_ride, 0)),
        "tax_balance",
    ),
    "transit's revenue": (
        _wrong_function(accounts, "transit_revenue", lambda r: 1.2 * r),
        "transit_revenue",
    ),
    "transit's cost": (_wrong_function(accounts, "transit_costs", lambda c: c / 2), "transit_cost"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_the_solvers_costs_or_accounts_fails_a_check(name, monkeypatch):
    fault, caught_by = FAULTS[name]
    monkeypatch.setattr(*fault)
    solution = solution_of(five_zones(changes={"travellers.demand_scale": 0.2}))
    assert caught_by in failing(solution, hours=1)


@pytest.mark.parametrize(
    ("name", "checks"),
    [
        ("fixed_fees", {"fees", "feeder_discount", "miles.occupied", "miles.empty", "miles.car"}),
        ("fixed_congested", {"travel_time_factor", "miles.occupied", "miles.empty", "av_wait"}),
    ],
)
def test_every_lever_is_billed_as_the_model_has_it(name, checks):
    simulation = {"worlds": ["model"], "hours": 2, "replications": 4, "transit_hours": 0}
    found = city_wide(findings_of(five_zones(name, simulation=simulation)).checks, "model")
    assert [each for each in found.values() if each.verdict == "fails"] == []
    assert {check for check in checks | {"profit"} if found[check].verdict != "holds"} == set()


def test_speeds_follow_the_runs_own_traffic_and_not_the_plans():
    solution = solution_of(five_zones("fixed_congested"))
    planned, congestion = solution.outcome.travel_time_factor, solution.parameters.congestion
    run = play(
        Inputs.of(solution), Simulation(hours=1, warmup_hours=1.5), Run("model", 0, demand=0.1)
    )
    bills = Bills(Evidence(solution, [run], [run]))
    miles = sum(each.sum() for each in bills.miles.values())
    assert run.travel_time_factor == pytest.approx(congestion.factor(miles), rel=0.01)
    assert run.travel_time_factor < 0.97 * planned
    occupied_mph = bills.miles["occupied"].sum() / run.mean("occupied").sum()
    free_mph = solution.parameters.platform.speed_mph
    assert occupied_mph == pytest.approx(free_mph / run.travel_time_factor, rel=0.03)


def test_the_shared_transit_run_and_advertised_choices_are_evidence_only_once():
    worlds = {"simulation.worlds": ["model", "nearest", "frictions"], "simulation.transit_hours": 2}
    study = five_zones(changes=QUICK).changed({**worlds, "simulation.experiment.enabled": False})
    counted = [c for c in findings_of(study).checks if c.scope == "city" and c.is_evidence]
    assert [c.world for c in counted if c.check == "transit_wait"] == ["model"]
    assert [c.world for c in counted if c.check == "ridership"] == ["model", "frictions"]
