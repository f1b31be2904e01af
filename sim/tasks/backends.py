"""Running tasks on this machine: in this process, or on its cores."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from itertools import islice
from numbers import Real
from typing import cast

from threadpoolctl import threadpool_limits

from equilibrium.errors import InputError, NoAnswerError, Problem
from equilibrium.solver.progress import Listener
from sim.tasks import status
from sim.tasks.fingerprint import is_ours
from sim.tasks.packing import Imports, Packer

Tasks = Mapping[int, Callable[[], object]]
Backend = Callable[[Tasks], Iterator[tuple[int, object]]]
_Answer = tuple[object, list[tuple[str, type[Warning]]]]

RESUME = "Finished tasks are kept: run the same command again to go on."
_QUEUED_PER_WORKER = 4


def core_count() -> int:
    import loky

    return int(loky.cpu_count())


def checked_jobs(jobs: object) -> int | None:
    if jobs is None:
        return None
    if not (isinstance(jobs, Real) and jobs % 1 == 0):
        message = (
            f"{jobs!r} is not a whole number. Give a number of processes, or -1 for all cores."
        )
        raise InputError(Problem(message, "jobs"))
    return int(float(jobs))


def process_count(jobs: int | None) -> int:
    """Count as joblib does: -1 is all cores, and -2 all but one."""
    if not jobs:
        # Whoever started this worker has already shared out the cores.
        return 1 if _is_a_worker() else core_count()
    count = jobs if jobs > 0 else max(core_count() + 1 + jobs, 1)
    if count > 1 and multiprocessing.current_process().daemon:
        message = f"jobs={jobs} is taken as 1: a pool's worker cannot start processes of its own."
        warnings.warn(message, stacklevel=1)
        return 1
    return count


def _is_a_worker() -> bool:
    if multiprocessing.parent_process() is not None:
        return True
    try:
        return bool(sys.modules["distributed"].get_worker())
    except (KeyError, ValueError):
        return False


def in_this_process(tasks: Tasks, listener: Listener | None = None) -> Iterator[tuple[int, object]]:
    for index, task in tasks.items():
        with status.heard_by(listener):
            result = on_one_thread(task)
        yield index, result


class LocalCores:
    """Worker processes, kept from stage to stage. They are renewed after a failure or a reload."""

    def __init__(self, jobs: int, listener: Listener | None = None) -> None:
        self._jobs, self._listener = jobs, listener
        self._cleanup, self._imports = ExitStack(), Imports()
        self._pool: Executor | None = None
        self._stages_under_way = 0

    def close(self) -> None:
        self._pool = None
        self._cleanup.close()

    def __call__(self, tasks: Tasks) -> Iterator[tuple[int, object]]:
        if not self._stages_under_way and self._imports.have_changed():
            self.close()
        pool = self._pool = self._pool or self._started()
        waiting, packer = iter(tasks.items()), Packer()
        pending: dict[Future[_Answer], int] = {}
        self._stages_under_way += 1
        try:
            while True:
                for index, task in islice(waiting, _QUEUED_PER_WORKER * self._jobs - len(pending)):
                    pending[pool.submit(_unpack_and_run, packer.pack(task))] = index
                if not pending:
                    return
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    result, raised = future.result()
                    for message, category in raised:
                        warnings.warn(message, category, stacklevel=1)
                    yield pending.pop(future), result
        except BrokenExecutor as error:
            self.close()
            message = "A worker process died, perhaps for lack of memory: try fewer --jobs."
            raise NoAnswerError(f"{message} {RESUME}") from error
        finally:
            self._stages_under_way -= 1
            if pending and not self._stages_under_way:  # or the next stage would wait for them
                self.close()

    def _started(self) -> Executor:
        import loky

        # Loky renews a worker that has grown, which is routine here and loses no task.
        warnings.filterwarnings("ignore", "A worker was restarted")
        self._cleanup.enter_context(_ignoring_the_working_folder())
        sender = self._cleanup.enter_context(status.relayed_to(self._listener))
        pool = loky.ProcessPoolExecutor(
            self._jobs, initializer=_serve, initargs=(os.getpid(), sender)
        )
        self._cleanup.callback(pool.shutdown, kill_workers=True)
        return cast("Executor", pool)


def _unpack_and_run(packed: bytes) -> _Answer:
    """Hand any warnings to the main process, whose filters decide what is shown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        result = on_one_thread(pickle.loads(packed))
    return result, [(str(each.message), _plain(each.category)) for each in caught]


def _plain(category: type[Warning]) -> type[Warning]:
    """Pass over a library's own kind of warning, which may need more than a message."""
    return next(k for k in category.__mro__ if k.__module__ == "builtins" or is_ours(k.__module__))


@contextmanager
def _ignoring_the_working_folder() -> Iterator[None]:
    """Let new processes start beside a user's random.py. Workers then take our import path."""
    was_set = "PYTHONSAFEPATH" in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        if not was_set:
            os.environ.pop("PYTHONSAFEPATH", None)


class _OneThread:
    """The limit is the whole process's, so it lasts until the last of its tasks has ended."""

    def __init__(self) -> None:
        self._lock, self._limit, self._tasks = threading.Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._tasks:
                self._limit.enter_context(threadpool_limits(1))
            self._tasks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._tasks -= 1
            if not self._tasks:
                self._limit.close()


_ONE_THREAD = _OneThread()


def on_one_thread(task: Callable[[], object]) -> object:
    # Threads in the linear algebra would fight the other workers, and change the rounding.
    with _ONE_THREAD:
        return task()


def _serve(parent: int, sender: status.Sender) -> None:
    """Leave Ctrl-C to the main process, and do not outlive it if it is killed."""
    status.send_to(sender)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=_leave_when_orphaned, args=(parent,), daemon=True).start()


def _leave_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
