"""The three places where tasks can run."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from equilibrium.errors import InputError, NoAnswerError, Problem
from sim.tasks.fingerprint import code_version

Tasks = Mapping[int, Callable[[], object]]
Backend = Callable[[Tasks], Iterator[tuple[int, object]]]

_RESUME = "Finished tasks are kept: run the same command again to go on."


def core_count() -> int:
    import loky

    return int(loky.cpu_count())


def in_this_process(tasks: Tasks) -> Iterator[tuple[int, object]]:
    for index, task in tasks.items():
        yield index, _on_one_thread(task)


@contextmanager
def local_cores(jobs: int) -> Iterator[Backend]:
    import loky

    pool = loky.ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),))

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        try:
            pending = {pool.submit(_on_one_thread, task): index for index, task in tasks.items()}
            for future in as_completed(pending):
                yield pending.pop(future), future.result()
        except BrokenExecutor as error:
            message = "A worker process died, perhaps for lack of memory: try fewer --jobs."
            raise NoAnswerError(f"{message} {_RESUME}") from error

    try:
        yield run
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Backend]:
    """Dask itself reruns the tasks of a worker that dies."""
    distributed, client = _connect(address)

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        pending = {
            client.submit(_on_the_same_code, code_version(), task, pure=False): index
            for index, task in tasks.items()
        }
        try:
            for future in distributed.as_completed(list(pending), loop=client.loop):
                yield pending.pop(future), future.result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise NoAnswerError(f"The cluster at {address} lost a task. {_RESUME}") from error

    with client:
        yield run


def _connect(address: str) -> tuple[Any, Any]:
    try:
        import distributed
    except ImportError:
        message = "needs Dask. Install Fairfleet with its extra: pip install '.[dask]'"
        raise InputError(Problem(message, file="--scheduler")) from None
    try:
        return distributed, distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        message = f"no Dask scheduler answers at '{address}'. Start one with: dask scheduler"
        raise InputError(Problem(message, file="--scheduler")) from None


def _on_one_thread(task: Callable[[], object]) -> object:
    # Threads in the linear algebra would fight the other workers, and change the rounding.
    with threadpool_limits(1):
        return task()


def _on_the_same_code(expected: str, task: Callable[[], object]) -> object:
    if code_version() != expected:
        message = "a worker has other versions of Fairfleet or its libraries. Install the same."
        raise InputError(Problem(message, file="--scheduler"))
    return _on_one_thread(task)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the main process, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=_leave_when_orphaned, args=(parent,), daemon=True).start()


def _leave_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
