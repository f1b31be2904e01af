from types import SimpleNamespace

from sim.studies.simulating import Simulator
from sim.tasks.workers import Workers
from sim.validation.design import Design
from sim.validation.sequential import allowed
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, robotaxis_only


def simulated(world="model", *, solution=None, jobs=1, **settings):
    settings = Simulation(worlds=[world], experiment={"enabled": False}, **settings)
    with Workers(jobs=jobs) as workers:
        design = Design(solution or robotaxis_only([[200]], [30]), settings)
        design, findings, budget = Simulator(workers).until_decided(design, None)
    return SimpleNamespace(design=design, findings=findings, budget=budget)


def test_runs_are_added_until_the_main_checks_are_decided_and_no_further():
    fixed = simulated(hours=1, replications=2)
    assert fixed.budget.undecided == ["model"]
    assert len(fixed.design.groups["model"]) == 2
    free = simulated(hours=1, replications=2, max_travellers=10**6)
    assert free.budget.undecided == []
    assert free.budget.spent < 10**5
    assert city_wide(free.findings.checks, "model")["av_wait"].verdict == "holds"


def test_a_spent_budget_is_said_and_the_workers_change_nothing():
    one, two = (simulated(hours=1, replications=2, max_travellers=2600, jobs=n) for n in (1, 2))
    assert one.budget.undecided == ["model"]
    assert 1500 < one.budget.spent < 2700
    assert (one.budget, one.findings.checks) == (two.budget, two.findings.checks)


def test_drifting_waits_get_a_longer_warm_up():
    # The whole fleet starts idle, so waits rise until the first rides end.
    solution = robotaxis_only([[0, 4000], [0, 0]], [100, 10], miles=4)
    lengths = {"hours": 0.25, "warmup_hours": 0, "steady_start": False, "replications": 4}
    short = simulated("nearest", solution=solution, **lengths)
    assert short.findings.worlds["nearest"].drifting
    longer = simulated("nearest", solution=solution, max_travellers=2 * 10**5, **lengths)
    assert longer.findings.worlds["nearest"].extra_warmup_hours >= 0.25
    assert not longer.findings.worlds["nearest"].drifting


def test_only_the_default_runs_grow_unasked():
    assert allowed(Simulation(), 300) == 400
    assert (
        allowed(Simulation(replications=3), 300) == allowed(Simulation(records="csv"), 300) == 300
    )
