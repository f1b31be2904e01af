from dataclasses import replace

import numpy as np
import pytest

from equilibrium.solution import State
from sim.validation.experiment import analyse, experiment_runs
from sim.world.rules import Rules
from sim.world.run import simulate
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, robotaxis_only

SETTINGS = Simulation(replications=4, experiment={"hours": 1, "warmup_hours": 0.5})


@pytest.fixture(scope="module")
def square():
    solution = robotaxis_only([[1500]], [200], area=4)
    runs = experiment_runs(SETTINGS, "nearest", Rules())
    return solution, [simulate(solution, *run) for run in runs]


def verdicts(market, runs):
    _, comparisons = analyse(market, runs)
    checks = city_wide([each.judge("nearest", 0.05) for each in comparisons], "nearest")
    return {name.removeprefix("matching."): check.verdict for name, check in checks.items()}


def following(runs, law):
    """Replace the runs' waits by those of a known law of idle vehicles and request rate."""
    random = np.random.default_rng(1)

    def with_law(run):
        rides = run.totals.rides
        wait = law(run.mean("idle"), rides / run.hours) * random.normal(1, 0.003)
        return replace(run, totals=replace(run.totals, wait_min=rides * wait))

    return [with_law(run) for run in runs]


def test_nearest_vehicle_matching_in_a_square_follows_about_the_square_root(square):
    solution, runs = square
    experiment, _ = analyse(State.of(solution).market, runs)
    assert experiment.pooled.elasticity.mean == pytest.approx(0.5, abs=0.08)
    assert experiment.pooled.waiting_elasticity.mean == pytest.approx(1, abs=0.1)
    assert experiment.by_zone["A"] == experiment.pooled
    assert verdicts(State.of(solution).market, runs)["scale"] == "fails"


def test_the_checks_hold_on_waits_that_follow_the_assumed_law(square):
    solution, runs = square
    lawful = following(runs, lambda idle, _: 7.894 * 4 / idle**0.5)
    assert set(verdicts(State.of(solution).market, lawful).values()) == {"holds"}


def test_each_exponent_fails_when_it_alone_is_wrong(square):
    solution, runs = square
    market = State.of(solution).market
    steeper = verdicts(market, following(runs, lambda idle, _: 30 / idle**0.7))
    assert (steeper["elasticity"], steeper["waiting_elasticity"]) == ("fails", "holds")
    crowded = verdicts(market, following(runs, lambda idle, rate: (rate**0.2 / idle**0.5) ** 1.25))
    assert (crowded["elasticity"], crowded["waiting_elasticity"]) == ("holds", "fails")


def test_runs_whose_waits_are_still_rising_say_so(square):
    solution, runs = square
    rising = [
        replace(run, batch_means=run.batch_means * np.linspace(1, 3, 36)[:, None, None])
        for run in runs
    ]
    level = [
        replace(run, batch_means=run.batch_means * 0 + run.batch_means.mean(axis=0)) for run in runs
    ]
    market = State.of(solution).market
    assert "still rising" in analyse(market, rising)[1][0].note
    assert abs(analyse(market, level)[0].wait_drift.mean) < 1e-9
