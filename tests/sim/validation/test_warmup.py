import numpy as np
import pytest

from sim.validation.design import Design
from sim.validation.warmup import mser
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, mean_av_wait, play, robotaxis_only, with_waits_times

SOLUTION = robotaxis_only([[1500]], [100])


@pytest.fixture(scope="module")
def runs():
    return [play(SOLUTION, "model", replication=n) for n in range(5)]


def findings(runs, factors, **settings):
    made = {"model": [with_waits_times(run, factors) for run in runs]}
    return Design(SOLUTION, Simulation(worlds=["model"], **settings)).findings(made)


@pytest.mark.parametrize("length", [0, 5, 30])
def test_mser_finds_where_a_step_ends(length):
    series = np.random.default_rng(1).normal(10, 0.1, 200)
    series[:length] += 5
    assert length <= mser(series) <= length + 15


def test_a_transient_is_cut_off_and_the_rest_is_judged(runs):
    found = findings(runs, [2] * 6 + [1] * 18)
    assert city_wide(found.checks, "model")["av_wait"].verdict == "holds"
    assert 0.5 <= found.worlds["model"].extra_warmup_hours < 1
    assert not found.worlds["model"].drifting


def test_steady_runs_are_kept_whole(runs):
    found = findings(runs, [1] * 24)
    assert found.worlds["model"].extra_warmup_hours == 0
    wait = city_wide(found.checks, "model")["av_wait"]
    assert wait.measured == pytest.approx(np.mean([mean_av_wait(run) for run in runs]))


def test_waits_that_never_settle_give_no_verdict(runs):
    found = findings(runs, np.linspace(1, 2, 24))
    assert found.worlds["model"].drifting
    verdicts = {c.verdict for c in found.checks if not c.check.startswith("steady_state")}
    assert verdicts == {"inconclusive"}


def test_a_fleet_that_is_still_filling_up_fails_no_check():
    settings = Simulation(worlds=["model"], hours=0.4, warmup_hours=0, replications=10)
    made = {"model": [simulate(SOLUTION, settings, Run("model", n)) for n in range(10)]}
    whole = np.mean([run.mean("occupied") for run in made["model"]])
    assert whole < 0.92 * SOLUTION.outcome.fleet_by_state["occupied"]
    checks = city_wide(Design(SOLUTION, settings).findings(made).checks, "model")
    assert [n for n, c in checks.items() if c.verdict == "fails" and "steady" not in n] == []
