"""Running tasks on this machine: in this process, or on its cores."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from equilibrium.errors import NoAnswerError
from equilibrium.solver.progress import Listener
from sim.tasks import status

Tasks = Mapping[int, Callable[[], object]]
Backend = Callable[[Tasks], Iterator[tuple[int, object]]]

RESUME = "Finished tasks are kept: run the same command again to go on."


def core_count() -> int:
    import loky

    return int(loky.cpu_count())


def in_this_process(tasks: Tasks, listener: Listener | None = None) -> Iterator[tuple[int, object]]:
    for index, task in tasks.items():
        with status.heard_by(listener):
            result = on_one_thread(task)
        yield index, result


@contextmanager
def local_cores(jobs: int, listener: Listener | None = None) -> Iterator[Backend]:
    import loky

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        try:
            pending = {pool.submit(on_one_thread, task): index for index, task in tasks.items()}
            for future in as_completed(pending):
                yield pending.pop(future), future.result()
        except BrokenExecutor as error:
            message = "A worker process died, perhaps for lack of memory: try fewer --jobs."
            raise NoAnswerError(f"{message} {RESUME}") from error

    # Loky renews a worker that has grown, which is routine here and loses no task.
    warnings.filterwarnings("ignore", "A worker was restarted")
    with _ignoring_the_working_folder(), status.relayed_to(listener) as sender:
        pool = loky.ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(), sender))
        try:
            yield run
        finally:
            pool.shutdown(kill_workers=True)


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


def on_one_thread(task: Callable[[], object]) -> object:
    # Threads in the linear algebra would fight the other workers, and change the rounding.
    with threadpool_limits(1):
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
