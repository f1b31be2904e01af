"""Running tasks on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from equilibrium.errors import InputError, NoAnswerError, Problem
from sim.tasks.backends import RESUME, Backend, Tasks, on_one_thread
from sim.tasks.fingerprint import code_version
from sim.tasks.packing import Packer

_LOOK_EVERY_S = 2.0


class Cluster(Protocol):
    """A Dask cluster object, such as a `LocalCluster`."""

    @property
    def scheduler_address(self) -> str: ...


class Client(Protocol):
    """A Dask `Client`."""

    def scheduler_info(self) -> object: ...


Scheduler = str | Cluster | Client


@contextmanager
def dask_cluster(scheduler: Scheduler) -> Iterator[Backend]:
    """Dask itself reruns the tasks of a worker that dies. A user's own client is left open."""
    option = "--scheduler" if isinstance(scheduler, str) else "scheduler"
    distributed, client = _connect(scheduler, option)
    address = scheduler if isinstance(scheduler, str) else client.scheduler.address

    def run(tasks: Tasks) -> Iterator[tuple[int, object]]:
        _require_running(client, option)
        opener, packer, pending, finished = _opener(), Packer(), {}, SimpleQueue[Any]()
        try:
            for index, task in tasks.items():
                # As bytes, which a scheduler or a worker without Fairfleet can still receive.
                packed = packer.pack(partial(on_one_thread, task))
                future = client.submit(opener, code_version(), packed, pure=False)
                pending[future] = index
                future.add_done_callback(finished.put)
            while pending:
                future = _next_finished(finished, client, address)
                fault, result = future.result()
                if fault:
                    raise InputError(Problem(fault, file=option))
                yield pending.pop(future), result
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise NoAnswerError(f"The cluster at {address} lost a task. {RESUME}") from error
        finally:
            if pending and client.status == "running":
                with suppress(OSError):
                    client.cancel(list(pending))

    with nullcontext() if client is scheduler else client:
        yield run


def _connect(scheduler: Scheduler, option: str) -> tuple[Any, Any]:
    try:
        import distributed
    except ImportError:
        message = "needs Dask. Install Fairfleet with its extra: pip install '.[dask]'"
        raise InputError(Problem(message, file=option)) from None
    if isinstance(scheduler, distributed.Client):
        _require_running(scheduler, option)
        return distributed, scheduler
    try:
        return distributed, distributed.Client(scheduler, timeout=10, set_as_default=False)
    except TypeError:
        message = f"{scheduler!r} is not a Dask Client, a cluster or a scheduler's address."
    except (OSError, ValueError, RuntimeError):
        message = f"no Dask scheduler answers at '{scheduler}'. Start one with: dask scheduler"
    raise InputError(Problem(message, file=option))


def _require_running(client: Any, option: str) -> None:  # noqa: ANN401
    if client.status != "running" or client.asynchronous:
        message = "the Dask Client is closed or asynchronous. Pass one made by Client(…)."
        raise InputError(Problem(message, file=option))


def _next_finished(finished: SimpleQueue[Any], client: Any, address: str) -> Any:  # noqa: ANN401
    """Wait for as long as it takes, since a batch queue may start workers only hours later."""
    has_said = False
    while True:
        try:
            return finished.get(timeout=_LOOK_EVERY_S)
        except Empty:
            if client.status != "running":
                raise ConnectionError(address) from None
            if not has_said and not client.nthreads():
                has_said = True
                message = (
                    f"the cluster has no workers. Waiting for one: start it with 'dask worker "
                    f"{address}' where Fairfleet is installed, or stop with Ctrl-C."
                )
                warnings.warn(message, stacklevel=1)


def _opener() -> Callable[[str, bytes], tuple[str, object]]:
    """Give the function that a worker runs: it answers with a fault, or with a task's result.

    Being nested it travels as code, not by name. So it must use nothing of this module.
    """

    def fairfleet_task(expected: str, packed: bytes) -> tuple[str, object]:
        import pickle

        from distributed import get_worker

        worker = f"the worker {get_worker().address}"
        try:
            from sim.tasks import fingerprint

            if fingerprint.code_version() != expected:
                fault = "has other versions of Fairfleet or its libraries. Install the same."
                return f"{worker} {fault}", None
            task = pickle.loads(packed)
        except ImportError as error:
            fix = "Install the same Fairfleet on every worker, and restart them."
            return f"{worker} lacks Fairfleet, or a module that it needs ({error}). {fix}", None
        return "", task()

    return fairfleet_task
