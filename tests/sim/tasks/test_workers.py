import os
import pickle
import subprocess
import sys
from functools import partial

import pytest

from equilibrium import certify
from sim import Rules, Workers, run_study, solve_study
from sim.studies.solving import are_quick, solving
from sim.tasks import executors, store
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from tests.bad_input import the_problem
from tests.sim.cases import QUICK, five_zones, robotaxis_only


@pytest.fixture
def executed(monkeypatch):
    """List the tasks that really run."""
    tasks = []
    monkeypatch.setattr(executors, "on_one_thread", lambda task: tasks.append(task) or task())
    return tasks


def tasks_for(*costs):
    studies = (five_zones(changes={"platform.vehicle_cost_per_hour": cost}) for cost in costs)
    return [solving(study) for study in studies]


def profits(folder, tasks):
    with Workers(jobs=1, store=folder) as workers:
        return [each.solution.outcome.profit_per_hour for each in workers.map("", tasks)]


def figures(workers):
    with workers:
        return run_study(five_zones(changes=QUICK), workers=workers).model_dump(exclude={"timing"})


@pytest.fixture(scope="module")
def on_one_core():
    return figures(Workers(jobs=1))


def test_results_are_identical_on_two_cores_and_from_the_store(on_one_core, tmp_path, request):
    assert figures(Workers(jobs=2, store=tmp_path)) == on_one_core
    executed = request.getfixturevalue("executed")
    assert figures(Workers(jobs=1, store=tmp_path)) == on_one_core
    assert executed == []


def test_results_are_identical_on_a_cluster_that_loses_a_worker(on_one_core):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        killed = []

        def kill_midway(stage, done, _total):
            if stage == "Simulating" and done == 3:
                killed.append(cluster.workers[0].pid)
                os.kill(killed[0], 9)

        assert (
            figures(Workers(scheduler=cluster.scheduler_address, progress=kill_midway))
            == on_one_core
        )
    assert killed


def test_a_scheduler_address_that_is_no_address_is_named():
    pytest.importorskip("distributed")
    problem = the_problem(Workers(scheduler="nonsense://").map, "", tasks_for(20))
    assert problem.startswith("--scheduler")


def test_a_rerun_after_an_interruption_does_only_what_is_missing(tmp_path, executed):
    def interrupt(_stage, done, _total):
        if done == 2:
            raise KeyboardInterrupt

    tasks = tasks_for(10, 20, 30)
    with (
        pytest.raises(KeyboardInterrupt),
        Workers(jobs=1, store=tmp_path, progress=interrupt) as team,
    ):
        team.map("", tasks)
    assert profits(tmp_path, tasks) == [task().solution.outcome.profit_per_hour for task in tasks]
    assert executed == tasks


def test_other_inputs_or_other_code_are_never_given_a_stale_result(tmp_path, executed, monkeypatch):
    assert profits(tmp_path, tasks_for(20)) != profits(tmp_path, tasks_for(20.000001))
    study = five_zones()
    profits(tmp_path, [solving(study)])
    study.city.distance_mi.setflags(write=True)
    study.city.distance_mi[0, 1] += 1
    profits(tmp_path, [solving(study)])
    monkeypatch.setattr(store, "code_version", lambda: "next")
    profits(tmp_path, [solving(study)])
    assert len(executed) == 5
    assert len(list(tmp_path.iterdir())) == 1


def test_a_users_own_rule_is_never_stored(tmp_path):
    run = Run("nearest", 0, rules=Rules(repositioning=lambda _: []))
    task = partial(simulate, robotaxis_only([[10]], [5]), Simulation(), run)
    Workers(jobs=1, store=tmp_path).map("", [task])
    assert list(tmp_path.iterdir()) == []


def test_a_damaged_entry_is_worked_out_again(tmp_path, executed):
    first = profits(tmp_path, tasks_for(20))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert profits(tmp_path, tasks_for(20)) == first
    assert len(executed) == 2


def test_an_entry_cannot_call_a_function(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert b"mkdir" in pickle.dumps(MakesAFolder())
    entries = store.TaskStore(tmp_path)
    entries.save("entry", MakesAFolder())
    assert entries.load("entry") == []
    assert not (tmp_path / "made").exists()


def test_workers_do_not_outlive_a_study_that_is_killed():
    code = """
import functools, os, sim
workers = sim.Workers(jobs=2)
workers.map("", [functools.partial(os.getpid)] * 8)
os.kill(os.getpid(), 9)
"""
    # The workers share the pipes, which close only when the last of them has gone.
    ended = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, timeout=60, check=False
    )
    assert ended.returncode == -9


def test_quick_tasks_start_no_process_but_use_those_that_run():
    pids = [partial(os.getpid)] * 2
    with Workers(jobs=2) as workers:
        assert set(workers.map("", pids, quick=True)) == {os.getpid()}
        assert os.getpid() not in workers.map("", pids)
        assert os.getpid() not in workers.map("", pids, quick=True)


def test_only_a_few_small_solves_are_quick():
    assert are_quick([five_zones()] * 2)
    assert not are_quick([five_zones()] * 50)


def test_the_certificate_is_one_task_of_the_simulation_and_is_stored(tmp_path, executed):
    brief = {"worlds": ["model"], "hours": 0.1, "transit_hours": 0, "replications": 2}
    study = five_zones(simulation=brief).changed({"solver.certificate": True})
    stages = set()
    workers = Workers(jobs=1, store=tmp_path, progress=lambda stage, *_: stages.add(stage))
    certificate = run_study(study, workers=workers).certificate
    assert certificate.epsilon_share < 0.05
    assert "Certifying" not in stages
    assert solve_study(study, workers=workers).certificate == certificate
    assert [task.func for task in executed].count(certify) == 1
