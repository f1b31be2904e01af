from dataclasses import replace

import pytest

from sim.validation.evidence import Evidence
from sim.validation.outcomes import analytic_outcomes, simulated_outcomes
from sim.validation.worlds import check_world
from sim.world.inputs import Inputs
from sim.world.run import Run, play
from sim.world.settings import Simulation
from tests.sim.cases import five_zones, solution_of
from tests.sim.world.sums import assert_same_sums

AIMED = {"applies_to": ["robotaxi", "blue"], "min_driver_pay_per_hour": 40}


@pytest.fixture(scope="module")
def solution():
    changes = {f"policy.{key}": value for key, value in AIMED.items()}
    changes |= {"rivals.green.speed_mph": 14, "rivals.blue.idle_cost_share": 0.5}
    changes |= {"travellers.party_size": 1.2, "travellers.outside_parking_cost": 3}
    changes |= {"travellers.ride_density_gain": 2}
    return solution_of(five_zones("fixed_rivals", changes=changes))


def evidence_of(solution, world="model", *, inputs=None, runs=4, **settings):
    inputs, settings = inputs or Inputs.of(solution), Simulation(warmup_hours=0.5, **settings)
    made = [play(inputs, settings, Run(world, n)) for n in range(runs)]
    return Evidence(solution, made, made)


def of_platforms(evidence):
    checks = check_world(evidence, 0.05)
    return {(c.scope[9:], c.check): c for c in checks if c.scope.startswith("platform:")}


def test_travellers_own_sums_equal_the_models_nested_logit(solution):
    assert_same_sums(solution)


def test_the_model_world_agrees_for_each_platform_and_for_drivers(solution):
    evidence = evidence_of(solution, hours=3)
    checks = of_platforms(evidence)
    for name, outcome in solution.outcome.platforms.items():
        for check in ("av_wait", "rides", "little.passengers", "little.vehicles"):
            found = checks[name, check]
            assert found.measured == pytest.approx(found.predicted, rel=0.03), (name, check)
        profit = checks[name, "profit"]  # a small difference, and so noisier
        assert abs(profit.measured - outcome.profit_per_hour) < profit.high - profit.low
    simulated, analytic = simulated_outcomes(evidence), analytic_outcomes(solution)
    assert simulated["drivers"].value.mean() == pytest.approx(analytic["drivers"], rel=0.03)
    assert simulated["public"].value.mean() == pytest.approx(analytic["public"], rel=0.03)


def test_a_platform_that_is_slower_than_planned_fails_its_own_checks(solution):
    inputs = Inputs.of(solution)
    *others, green = inputs.platforms
    slow = replace(green, settings=green.settings.replaced({"matching.scale": 11}))
    told = replace(inputs, platforms=(*others, slow))
    checks = of_platforms(evidence_of(solution, inputs=told, hours=1))
    assert checks["green", "av_wait"].verdict == checks["green", "rides"].verdict == "fails"
    assert checks["robotaxi", "av_wait"].verdict != "fails"


def test_riders_who_find_platforms_alike_do_not_drain_one_and_then_the_other():
    alike = {"travellers.platform_scale": 0.4, "rivals": {"twin": {}}, "drivers": None}
    law = {"scale": 8, "area_exponent": 0.5, "delay_min": 1.19}
    changes = alike | {"platform.matching": law, "platform.repositioning_min_per_ride": 2}
    twins = solution_of(five_zones("equilibrium_rivals", changes=changes))
    asked = Run("frictions", 0, only="av", every_platform=True)
    for own in play(Inputs.of(twins), Simulation(hours=2), asked).platforms:
        idle = own.trace("idle").sum(axis=1)
        assert idle.std() < 0.2 * idle.mean()


@pytest.mark.parametrize("world", ["nearest", "repositioning", "frictions"])
def test_each_fleet_keeps_its_own_vehicles_and_records(solution, world):
    (run,) = evidence_of(solution, world, runs=1, hours=0.3, records="csv").runs
    for own, outcome in zip(run.platforms, solution.outcome.platforms.values(), strict=True):
        states = sum(own.mean(each).sum() for each in outcome.fleet_by_state)
        assert states == pytest.approx(round(outcome.fleet))
    rides = run.records.rides.query("not cancelled")
    assert set(rides["platform"]) == set(solution.outcome.platforms)
    assert rides.groupby("vehicle")["platform"].nunique().max() == 1
    assert rides.groupby("traveller")["platform"].nunique().max() == 1
