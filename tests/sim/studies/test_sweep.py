import numpy as np
import pytest

from sim import Workers, run_study, solve_study
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, five_zones


def swept(grid, *, jobs=1, **changes):
    with Workers(jobs=jobs) as workers:
        return solve_study(
            five_zones("equilibrium", sweep=grid, alternatives=NO_DEFAULT_TESTS, **changes),
            workers=workers,
        ).sweep.table()


def test_a_grid_gives_what_each_point_gives_alone():
    table = swept({"policy.subsidy": [0, 2], "platform.vehicle_cost_per_hour": [15, 20, 30]})
    assert len(table) == 6
    row = table.set_index(["policy.subsidy", "platform.vehicle_cost_per_hour"]).loc[2, 20]
    alone = solve_study(
        five_zones("equilibrium_subsidy", alternatives=NO_DEFAULT_TESTS), workers=Workers(jobs=1)
    )
    assert row["outcome.profit_per_hour"] == alone.outcome.profit_per_hour
    assert row["strategy.idle_vehicles.A"] == alone.strategy.idle_vehicles["A"]
    assert row["solver.converged"]


def test_results_depend_on_neither_order_nor_workers():
    costs = [10, 35, 60, 90]
    forwards = swept({"platform.vehicle_cost_per_hour": costs})
    backwards = swept({"platform.vehicle_cost_per_hour": costs[::-1]}, jobs=2)
    assert forwards.equals(backwards[::-1].reset_index(drop=True))
    assert (np.diff(forwards["outcome.profit_per_hour"]) < 0).all()


def test_a_failed_point_is_marked_and_the_rest_go_on():
    table = swept(
        {"policy.subsidy": [500, 1], "solver.max_rounds": [1, 60]},
        policy={"subsidy_above_fare": True},
    )
    assert list(table["status"]) == ["failed", "failed", "failed", "ok"]
    assert "no tax" in table["error"][1]
    assert "No equilibrium" in table["error"][2]
    assert table["outcome.profit_per_hour"].notna().sum() == 1


def test_run_simulates_every_point():
    grid = {"simulation.dispatch.delay_min": [0, 2]}
    study = five_zones(changes=QUICK, sweep=grid).changed({"simulation.worlds": ["model"]})
    table = run_study(study, workers=Workers(jobs=1)).sweep.table()
    assert np.diff(table["validation.model.av_wait.measured"]) == pytest.approx([2], abs=0.02)
    assert table["validation.model.av_wait.verdict"][1] == "fails"


def test_a_point_too_large_to_simulate_fails_alone():
    grid = {"strategy.frequency_per_hour.low": [1e9, 7]}
    study = five_zones(changes=QUICK, sweep=grid).changed({"simulation.worlds": ["model"]})
    table = run_study(study, workers=Workers(jobs=1)).sweep.table()
    assert list(table["status"]) == ["failed", "ok"]
    assert "over the limit" in table["error"][0]


def test_a_point_whose_baseline_fails_says_so():
    changes = {
        "baseline": {"transit.cost_scale": {"high": 20, "low": 20}},
        "transit.budget_per_hour": 200_000,
    }
    grid = {"transit.budget_per_hour": [2000]}
    study = five_zones("equilibrium", changes=changes, sweep=grid, alternatives=NO_DEFAULT_TESTS)
    [row] = solve_study(study, workers=Workers(jobs=1)).sweep.rows
    assert row["status"] == "failed"
    assert row["error"].startswith("The case to compare it with has no answer. transit.budget")
