"""`Workers` and rules as scripts and notebooks use them."""

import importlib
import multiprocessing
import os
import pickle
import re
import sys
import threading
import time
import warnings
from functools import partial

import numpy as np
import pytest

from equilibrium import NoAnswerError
from sim import Rules, Workers
from sim.tasks import executors
from sim.tasks.packing import packed
from tests.bad_input import the_problem
from tests.sim.cases import mean_av_wait, play, robotaxis_only

PIDS = [os.getpid, os.getpid]


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Write a module of the user's, and import or reload it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(name, text):
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module(name))

    yield load
    for file in tmp_path.glob("*.py"):
        del sys.modules[file.stem]


def sent(rule):
    return pickle.loads(next(packed([Rules(matching=rule)]))).matching


def test_a_rule_travels_as_it_is_now_with_its_helpers(module):
    helper = "import functools\n@functools.cache\ndef near(): return 1\n"
    module("my_helper", helper)
    own = module("my_rule", "import my_helper\nK = 1\ndef rule(_): return K, my_helper.near()")
    own.K = 2
    travelling = sent(own.rule)
    own.K = 3
    module("my_helper", helper.replace("1", "5"))
    assert (travelling(None), sent(own.rule)(None)) == ((2, 1), (3, 5))


def test_a_rule_that_cannot_travel_as_code_is_named(module):
    own = module("my_rule", "import threading\nL = threading.Lock()\ndef rule(_): return bool(L)")
    lock = threading.Lock()
    for rule in (own.rule, lambda _: lock):
        assert re.match(r"your code cannot be sent .*lock.*jobs=1", the_problem(sent, rule))


def test_workers_follow_a_reload_relay_warnings_and_outlast_failures(module):
    with Workers(jobs=2) as workers:
        for answer in (1, 2):
            own = module("my_task", f"def task(): return {answer}")
            assert workers.map("", [own.task] * 2) == [answer] * 2
        with pytest.warns(UserWarning, match="from afar"):
            workers.map("", [partial(warnings.warn, "from afar"), os.getpid])
        with pytest.raises(ZeroDivisionError):
            workers.map("", [partial(divmod, 1, 0), *[partial(time.sleep, 600)] * 2])
        with pytest.raises(NoAnswerError, match="worker process died"):
            workers.map("", [partial(os._exit, 1), os.getpid])
        assert os.getpid() not in workers.map("", PIDS * 10)


@pytest.mark.parametrize(("jobs", "count"), [(None, 8), (3, 3), (-1, 8), (-2, 7), (-20, 1)])
def test_jobs_are_counted_as_in_joblib(monkeypatch, jobs, count):
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    assert executors.process_count(jobs) == count


@pytest.mark.parametrize("jobs", ["2", 1.5, float("nan")])
def test_jobs_that_are_no_count_are_named(jobs):
    assert the_problem(Workers, jobs=jobs).startswith("jobs: ")


def test_a_pools_worker_runs_the_tasks_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert set(Workers().map("", PIDS)) == {os.getpid()}
    assert set(Workers(jobs=2).map("", PIDS)) == {os.getpid()}


def wait_under(rule):
    run = {"rules": Rules(matching=rule)}
    solution = robotaxis_only([[100]], [10])
    return mean_av_wait(play(solution, "nearest", run=run, hours=0.5, warmup_hours=0))


def test_a_rule_may_write_in_its_view():
    def greedy(miles):
        for request, row in enumerate(miles):
            if np.isfinite(row.min()):
                yield request, (vehicle := row.argmin())
                miles[:, vehicle] = np.inf

    on_a_copy = wait_under(lambda view: greedy(view.pickup_miles.copy()))
    assert wait_under(lambda view: greedy(view.pickup_miles)) == on_a_copy > 0


@pytest.mark.parametrize("answer", [None, (0, 0), [(0, 0, 0)], [(0, None)]])
def test_a_rule_that_gives_no_pairs_is_named(answer):
    assert the_problem(wait_under, lambda _: answer).startswith("the matching rule: it gave")


def test_a_rule_must_be_a_function():
    assert "not a function" in the_problem(Rules, repositioning="stay")
