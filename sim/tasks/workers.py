"""Independent tasks, run in this process, on local cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self, TypeVar, cast

from equilibrium.errors import FairfleetError
from sim.tasks import backends
from sim.tasks.cluster import dask_cluster
from sim.tasks.store import TaskStore

_Result = TypeVar("_Result")

Progress = Callable[[str, int, int], None]
"""Told a stage's name, how many of its tasks are done, and how many there are."""


class Workers:
    """Where a study's tasks run, and where finished ones are kept. Use it in a `with` block.

    Results never depend on any of its settings.

    Args:
        jobs: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask cluster, to use in place of local processes.
        store: A folder for finished tasks, so that a rerun does only those still missing.
        progress: Called with a stage's name, how many of its tasks are done, and their number.
        status: Called with a line about each round of a long solve, unless it runs on a cluster.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        store: str | Path | None = None,
        progress: Progress | None = None,
        status: Callable[[str], None] | None = None,
    ) -> None:
        self._jobs, self._scheduler = jobs or backends.core_count(), scheduler
        self._store = None if store is None else TaskStore(Path(store))
        self._progress = progress or (lambda _stage, _done, _total: None)
        self._status = status
        self._cleanup = ExitStack()
        self._backend: backends.Backend | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._cleanup.close()
        self._backend = None
        if kind is None and self._store:
            self._store.prune()

    def map(self, stage: str, tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
        """Run independent tasks, and wait for them all.

        Args:
            stage: The name under which `progress` hears of them.
            tasks: Each a `functools.partial` of a module's function.

        Returns:
            Their results, in the order of the tasks.

        Raises:
            Exception: Whatever a task raises.

        Example:
            >>> import fairfleet
            >>> from functools import partial
            >>> with fairfleet.Workers(jobs=1) as workers:
            ...     workers.map("Squaring", [partial(pow, n, 2) for n in range(4)])
            [0, 1, 4, 9]
        """
        results = dict(self.as_finished(stage, tasks))
        return [results[index] for index in range(len(tasks))]

    def as_finished(
        self, stage: str, tasks: Sequence[Callable[[], _Result]], *, stored: bool = True
    ) -> Iterator[tuple[int, _Result]]:
        """Run independent tasks, and hand over each result as soon as it is there.

        Args:
            stage: The name under which `progress` hears of them.
            tasks: Each a `functools.partial` of a module's function.
            stored: `False` to neither read nor write the store.

        Yields:
            Each task's index and result, in the order in which they finish.

        Raises:
            Exception: Whatever a task raises.

        Example:
            >>> import fairfleet
            >>> from functools import partial
            >>> with fairfleet.Workers(jobs=1) as workers:
            ...     sorted(workers.as_finished("Squaring", [partial(pow, n, 2) for n in (3, 4)]))
            [(0, 9), (1, 16)]
        """
        if tasks:
            self._progress(stage, 0, len(tasks))
        store = self._store if stored else None
        for done, (index, result) in enumerate(self._finish(tasks, store), start=1):
            self._progress(stage, done, len(tasks))
            yield index, cast("_Result", result)

    def _finish(
        self, tasks: Sequence[Callable[[], object]], store: TaskStore | None
    ) -> Iterator[tuple[int, object]]:
        names = [store.name(task) if store else None for task in tasks]
        missing = {}
        for index, name in enumerate(names):
            if store and name and (found := store.load(name)):
                yield index, found[0]
            else:
                missing[index] = tasks[index]
        for index, result in self._backend_for(len(missing))(missing):
            if store and (name := names[index]):
                store.save(name, result)
            yield index, result

    def _backend_for(self, task_count: int) -> backends.Backend:
        if task_count == 0 or (self._scheduler is None and min(self._jobs, task_count) == 1):
            return partial(backends.in_this_process, listener=self._status)
        if self._backend is None:
            address, jobs = self._scheduler, self._jobs
            opened = dask_cluster(address) if address else backends.local_cores(jobs, self._status)
            self._backend = self._cleanup.enter_context(opened)
        return self._backend


def attempt(task: Callable[[], _Result]) -> _Result | FairfleetError:
    """Give a task's error as its result, so that the other tasks go on."""
    try:
        return task()
    except FairfleetError as error:
        return error
