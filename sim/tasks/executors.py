"""Running tasks in other processes: on this machine's cores with loky, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from calibration.files.faults import refusal, refusing
from equilibrium.errors import NoAnswerError
from sim.tasks.fingerprint import code_version, is_ours
from sim.tasks.packing import packed

Tasks = Mapping[int, Callable[[], object]]
Runner = Callable[[Tasks], Iterator[tuple[int, object]]]
"""Gives each task's number and result, in the order in which they finish."""
_Answer = tuple[object, list[Warning]]

_RESUME = "Finished tasks are kept: run the same command again to go on."
_QUEUED_PER_CORE = 4


def in_this_process(tasks: Tasks) -> Iterator[tuple[int, object]]:
    for index, task in tasks.items():
        yield index, on_one_thread(task)


def on_one_thread(task: Callable[[], object]) -> object:
    # Threads in the linear algebra would fight the other workers, and change the rounding.
    with threadpool_limits(1):
        return task()


def process_count(jobs: int | None) -> int:
    """Count as joblib does: -1 is all cores, and -2 all but one."""
    import loky

    is_a_worker = multiprocessing.parent_process() is not None
    with suppress(KeyError, ValueError):
        is_a_worker |= bool(sys.modules["distributed"].get_worker())
    # Whoever started a worker has already shared out the cores. A daemon can start no process.
    if (not jobs and is_a_worker) or multiprocessing.current_process().daemon:
        return 1
    jobs = jobs or -1
    return jobs if jobs > 0 else max(int(loky.cpu_count()) + 1 + jobs, 1)


@contextmanager
def local_cores(jobs: int) -> Iterator[Runner]:
    import loky

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        try:
            yield from _finished(partial(pool.submit, _answer), tasks, _QUEUED_PER_CORE * jobs)
        except futures.BrokenExecutor as error:
            message = "A worker process died, perhaps for lack of memory: try fewer --jobs."
            raise NoAnswerError(f"{message} {_RESUME}") from error

    # Loky renews a worker that has grown, which is routine here and loses no task.
    warnings.filterwarnings("ignore", "A worker was restarted")
    with ExitStack() as cleanup:
        if "PYTHONSAFEPATH" not in os.environ:  # so that processes start beside a user's random.py
            os.environ["PYTHONSAFEPATH"] = "1"
            cleanup.callback(os.environ.pop, "PYTHONSAFEPATH", None)
        pool = loky.ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),))
        cleanup.callback(pool.shutdown, kill_workers=True)
        yield run


@contextmanager
def dask_cluster(scheduler: object) -> Iterator[Runner]:
    """Dask itself reruns the tasks of a worker that dies. A user's own client is left open."""
    option = "--scheduler" if isinstance(scheduler, str) else "scheduler"
    missing = "needs Dask. Install Fairfleet with its extra: pip install '.[dask]'"
    with refusing(missing, ImportError, file=option):
        import distributed

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        submit = partial(pool.submit, _answer_on_a_cluster(), code_version())
        try:
            yield from _finished(submit, tasks, len(tasks))
        except ImportError as error:
            found = f"a worker lacks Fairfleet as it is here, or a library ({error})."
            fix = "Install the same on every worker, and restart them."
            raise refusal(f"{found} {fix}", file=option) from None
        except (distributed.KilledWorker, futures.CancelledError, OSError) as error:
            raise NoAnswerError(f"The cluster lost a task. {_RESUME}") from error

    wrong = f"{scheduler!r} is not a Dask Client, a cluster or a scheduler's address."
    silent = f"no Dask scheduler answers at '{scheduler}'. Start one with: dask scheduler"
    connection: Any = nullcontext(scheduler)
    if not isinstance(scheduler, distributed.Client):
        with (
            refusing(silent, OSError, ValueError, RuntimeError, file=option),
            refusing(wrong, TypeError),
        ):
            connection = distributed.Client(scheduler, timeout=10, set_as_default=False)
    with connection as client:
        if client.status != "running" or client.asynchronous:
            message = "the Dask Client is closed or asynchronous. Pass one made by Client(…)."
            raise refusal(message, file=option)
        if not client.nthreads():  # a batch queue may start them only hours later
            fix = f"Start one with 'dask worker {client.scheduler.address}', or stop with Ctrl-C."
            warnings.warn(f"the cluster has no workers. Waiting for one. {fix}", stacklevel=1)
        pool = client.get_executor(pure=False)
        try:
            yield run
        finally:
            if client.status == "running":
                pool.shutdown(wait=False)


def _finished(
    submit: Callable[[bytes], futures.Future[_Answer]], tasks: Tasks, at_once: int
) -> Iterator[tuple[int, object]]:
    """Keep `at_once` tasks under way: each holds its own copy of the city."""
    waiting = zip(tasks, packed(tasks.values()), strict=True)
    pending: dict[futures.Future[_Answer], int] = {}
    while True:
        for index, task in islice(waiting, at_once - len(pending)):
            pending[submit(task)] = index
        if not pending:
            return
        for future in futures.wait(pending, return_when=futures.FIRST_COMPLETED).done:
            result, raised = future.result()
            for warning in raised:
                warnings.warn(warning, stacklevel=1)
            yield pending.pop(future), result


def _answer(task: bytes) -> _Answer:
    """Hand any warnings to the main process, whose filters decide what is shown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        result = on_one_thread(pickle.loads(task))
    return result, [_plain(each.category)(str(each.message)) for each in caught]


def _plain(category: type[Warning]) -> type[Warning]:
    """Pass over a library's own kind of warning, which may need more than a message."""
    return next(k for k in category.__mro__ if k.__module__ == "builtins" or is_ours(k.__module__))


def _answer_on_a_cluster() -> Callable[[str, bytes], _Answer]:
    """Give a nested function, which travels as code to a scheduler that has no Fairfleet."""

    def fairfleet_task(expected: str, task: bytes) -> tuple[object, list[Warning]]:
        from sim.tasks import executors, fingerprint  # noqa: PLW0406 (on the worker)

        if fingerprint.code_version() != expected:
            raise ImportError("it has other versions")
        return executors.on_one_thread(pickle.loads(task)), []

    return fairfleet_task


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the main process, and do not outlive it if it is killed."""

    def leave_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=leave_when_orphaned, daemon=True).start()
