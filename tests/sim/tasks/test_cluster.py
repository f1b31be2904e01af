import os
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from functools import partial

import pytest

from equilibrium import NoAnswerError
from sim import Workers
from sim.tasks import executors
from tests.bad_input import the_problem

distributed = pytest.importorskip("distributed")

TASKS = [partial(pow, 2, 3), partial(pow, 3, 2)]
WITHOUT_FAIRFLEET = """
import asyncio, sys
sys.modules.update(dict.fromkeys(["sim", "equilibrium", "calibration"]))
from distributed import Scheduler, Worker

async def serve():
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with Scheduler(port=0, **here) as scheduler, Worker(scheduler.address, **here):
        print(scheduler.address, flush=True)
        await asyncio.sleep(120)

asyncio.run(serve())
"""


@contextmanager
def threads(workers):
    here = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=workers, processes=False, **here) as started:
        yield started


def results_from(address):
    with Workers(scheduler=address) as workers:
        return workers.map("", TASKS)


def test_a_cluster_with_no_worker_says_so_and_goes_on_when_one_joins():
    said = []
    with threads(0) as started, warnings.catch_warnings():
        warnings.filterwarnings("always", "the cluster has no workers")
        warnings.showwarning = lambda message, *_: (said.append(str(message)), started.scale(1))
        assert results_from(started.scheduler_address) == [8, 9]
    assert sum("no workers. Waiting" in each for each in said) == 1


def test_a_cluster_without_fairfleet_is_refused():
    command = [sys.executable, "-c", WITHOUT_FAIRFLEET]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = the_problem(results_from, process.stdout.readline().strip())
        finally:
            process.kill()
    assert found.startswith("--scheduler: a worker lacks Fairfleet")


def test_a_scheduler_that_dies_ends_the_study():
    command = [sys.executable, "-c", WITHOUT_FAIRFLEET.replace("sys.modules.update", "")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            team = Workers(scheduler=address, progress=lambda _, done, __: done and process.kill())
            with team, pytest.raises(NoAnswerError, match="lost a task"):
                team.map("", [partial(time.sleep, seconds) for seconds in (0, 60)])
        finally:
            process.kill()


def test_a_task_s_own_error_comes_back_and_the_cluster_goes_on():
    with threads(1) as started, Workers(scheduler=started) as workers:
        with pytest.raises(ZeroDivisionError):
            workers.map("", [partial(divmod, 1, 0)])
        assert workers.map("", TASKS) == [8, 9]


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr(executors, "code_version", lambda: "another")
    with threads(1) as started:
        assert "other versions" in the_problem(results_from, started.scheduler_address)


def test_a_users_client_or_cluster_is_used_and_left_open():
    def where():
        return distributed.get_worker().address, Workers().map("", [os.getpid] * 2)

    with threads(1) as started:
        with distributed.Client(started, set_as_default=False) as client:
            assert results_from(client) == results_from(started) == [8, 9]
            [(address, pids)] = Workers(scheduler=client).map("", [where])
            assert address in client.nthreads()
            assert set(pids) == {os.getpid()}  # a task starts no processes of its own
        assert "closed" in the_problem(results_from, client)
    assert "not a Dask Client" in the_problem(results_from, 8786)
