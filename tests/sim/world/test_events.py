import pytest
import simpy

from sim import load_scenario
from sim.studies.solving import solving
from sim.world.events import Routine
from sim.world.run import Run, simulate
from sim.world.settings import Simulation


def test_routines_take_turns_as_simpy_processes_do():
    def story(env, log, name, wait):
        for minutes in (1.0, 0.0, 2.0, name / 2):
            log.append((name, env.now))
            yield wait(minutes)
        log.append((name, env.now))

    ours, theirs = [], []
    env, reference = simpy.Environment(), simpy.Environment()
    for name in range(3):
        Routine(env, story(env, ours, name, float))
        reference.process(story(reference, theirs, name, reference.timeout))
    env.run()
    reference.run()
    assert len(ours) == 15
    assert ours == theirs


def test_a_routine_can_wait_for_an_event():
    env, log = simpy.Environment(), []

    def story():
        yield env.timeout(5) | env.timeout(2)
        yield 1.0
        log.append(env.now)

    Routine(env, story())
    env.run()
    assert log == [3]


def test_a_negative_delay_is_refused_and_the_clock_never_runs_back():
    env = simpy.Environment()
    Routine(env, iter([2.0, -1.0]))
    with pytest.raises(ValueError, match="Negative delay"):
        env.run()
    assert env.now == 2


def test_no_numpy_number_gets_into_the_clock(monkeypatch):
    """One would spread to every later event, and they are far slower to add and compare."""
    solution = solving(load_scenario("scenarios/small_town.yaml"))().solution
    kinds, step = set(), simpy.Environment.step
    monkeypatch.setattr(simpy.Environment, "step", lambda e: (kinds.add(type(e.now)), step(e)))
    simulate(solution, Simulation(hours=0.2, warmup_hours=0.2), Run("frictions", 0))
    assert kinds == {float}
