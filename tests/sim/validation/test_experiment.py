from dataclasses import replace

import numpy as np
import pytest

from equilibrium.solution import State
from sim.validation.experiment import analyse, experiment_runs
from sim.world.rules import Rules
from sim.world.run import simulate
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, robotaxis_only, with_waits_times

SETTINGS = Simulation(replications=4, experiment={"hours": 1, "warmup_hours": 0.5})


@pytest.fixture(scope="module")
def square():
    solution = robotaxis_only([[1500]], [200], area=4)
    runs = experiment_runs(SETTINGS, "nearest", Rules())
    return solution, [simulate(solution, *run) for run in runs]


def verdicts(offer, runs):
    checks = city_wide(analyse(offer, runs)[1], "nearest")
    return {name.removeprefix("matching."): check.verdict for name, check in checks.items()}


def following(runs, law):
    """Replace the runs' waits by those of a known law of idle vehicles and request rate."""
    random = np.random.default_rng(1)

    def with_law(run):
        rides = run.batch_totals.rides
        wait = law(run.mean("idle"), rides.sum(axis=0) / run.hours) * random.normal(1, 0.003)
        return replace(run, platform_totals=(replace(run.batch_totals, wait_min=rides * wait),))

    return [with_law(run) for run in runs]


def test_nearest_vehicle_matching_in_a_square_follows_about_the_square_root(square):
    solution, runs = square
    experiment, _ = analyse(State.of(solution).usage, runs)
    assert experiment.pooled.elasticity.mean == pytest.approx(0.5, abs=0.08)
    assert experiment.pooled.waiting_elasticity.mean == pytest.approx(1, abs=0.1)
    assert experiment.by_zone["A"].elasticity == experiment.pooled.elasticity
    assert verdicts(State.of(solution).usage, runs)["scale"] == "fails"


def test_the_checks_hold_on_waits_that_follow_the_assumed_law(square):
    solution, runs = square
    lawful = following(runs, lambda idle, _: 7.894 * 4 / idle**0.5)
    found = verdicts(State.of(solution).usage, lawful)
    assert found.pop("area_exponent") == "inconclusive"  # one zone cannot tell
    assert set(found.values()) == {"holds"}


def test_each_exponent_fails_when_it_alone_is_wrong(square):
    solution, runs = square
    offer = State.of(solution).usage
    steeper = verdicts(offer, following(runs, lambda idle, _: 30 / idle**0.7))
    assert (steeper["elasticity"], steeper["waiting_elasticity"]) == ("fails", "holds")
    crowded = verdicts(offer, following(runs, lambda idle, rate: (rate**0.2 / idle**0.5) ** 1.25))
    assert (crowded["elasticity"], crowded["waiting_elasticity"]) == ("holds", "fails")


def test_the_form_fails_where_no_power_law_fits(square):
    solution, runs = square
    offer = State.of(solution).usage
    bent = following(runs, lambda idle, _: 1 + (150 / idle) ** 4)
    assert verdicts(offer, bent)["form"] == "fails"
    assert analyse(offer, bent)[0].pooled.form.high < 0
    assert verdicts(offer, following(runs, lambda idle, _: 9 / idle**0.9))["form"] == "holds"


def test_waits_grow_as_the_root_of_a_zones_area_and_not_as_the_law_has_it():
    areas = np.array([1.0, 2.0, 4.0])
    solution = robotaxis_only(np.diag([500] * 3), [60] * 3, area=areas)
    runs = [simulate(solution, *run) for run in experiment_runs(SETTINGS, "nearest", Rules())]
    offer = State.of(solution).usage
    assert analyse(offer, runs)[0].pooled.area_exponent.mean == pytest.approx(0.5, abs=0.06)
    assert verdicts(offer, runs)["area_exponent"] == "fails"
    lawful = following(runs, lambda idle, _: areas / idle**0.5)
    assert verdicts(offer, lawful)["area_exponent"] == "holds"


def test_runs_whose_waits_are_still_rising_give_no_verdict(square):
    solution, runs = square
    lawful = following(runs, lambda idle, _: 7.894 * 4 / idle**0.5)
    rising = [with_waits_times(run, np.linspace(1, 2, 24)) for run in lawful]
    offer = State.of(solution).usage
    assert set(verdicts(offer, rising).values()) == {"inconclusive"}
    assert analyse(offer, rising)[0].drifting
    assert not analyse(offer, lawful)[0].drifting
