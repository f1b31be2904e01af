"""Independent tasks, run in this process, on local cores or on a Dask cluster."""

import itertools
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from typing import Self, TypeVar, cast

from equilibrium.errors import FairfleetError, InputError, Problem
from sim.tasks import executors
from sim.tasks.store import TaskStore

_Result = TypeVar("_Result")

Progress = Callable[[str, int, int], None]
"""Told a stage's name, how many of its tasks are done, and how many there are."""


class Workers:
    """Where a study's tasks run, and where finished ones are kept. Use it in a `with` block.

    Results never depend on any of its settings.

    Args:
        jobs: The number of local processes. As in joblib, -1 is one for each core and -2 one
            fewer. By default one for each core, or just this process if it is itself a worker.
        scheduler: A Dask `Client`, a cluster or its address, to use in place of local processes.
            A client or a cluster is left open.
        store: A folder for finished tasks, so that a rerun does only those still missing.
        progress: Called with a stage's name, how many of its tasks are done, and their number.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        scheduler: object = None,
        store: str | Path | None = None,
        progress: Progress | None = None,
    ) -> None:
        if jobs is not None and not (isinstance(jobs, Real) and jobs % 1 == 0):
            fix = "Give a number of processes, or -1 for all cores."
            raise InputError(Problem(f"{jobs!r} is not a whole number. {fix}", "jobs"))
        self._jobs, self._scheduler = int(jobs or 0), scheduler or None
        self._store = None if store is None else TaskStore(Path(store))
        self._progress = progress or (lambda _stage, _done, _total: None)
        self._cleanup = ExitStack()
        self._runner: executors.Runner | None = None
        self._stages_under_way = 0
        weakref.finalize(self, self._cleanup.close)  # outside a `with` block, nothing else would

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.close()
        if kind is None and self._store:
            self._store.prune()

    def close(self) -> None:
        """Stop the processes, as the end of a `with` block does. Later tasks start new ones.

        Returns:
            Nothing.

        Raises:
            Nothing of its own.

        Example:
            >>> import fairfleet
            >>> workers = fairfleet.Workers(jobs=-1)
            >>> workers.close()
        """
        self._runner = None
        self._cleanup.close()

    def map(
        self, stage: str, tasks: Sequence[Callable[[], _Result]], *, quick: bool = False
    ) -> list[_Result]:
        """Run independent tasks, and wait for them all.

        Args:
            stage: The name under which `progress` hears of them.
            tasks: Each a `functools.partial` of a module's function.
            quick: They take less time than new processes would take to start, so start none.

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
        results = dict(self.as_finished(stage, tasks, quick=quick))
        return [results[index] for index in range(len(tasks))]

    def as_finished(
        self,
        stage: str,
        tasks: Sequence[Callable[[], _Result]],
        *,
        stored: bool = True,
        quick: bool = False,
    ) -> Iterator[tuple[int, _Result]]:
        """Run independent tasks, and hand over each result as soon as it is there.

        Args:
            stage: The name under which `progress` hears of them.
            tasks: Each a `functools.partial` of a module's function.
            stored: `False` to neither read nor write the store.
            quick: As for `map`.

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
        store = self._store if stored else None
        names = store.names(tasks) if store else [None] * len(tasks)
        missing, done = {}, itertools.count()
        if tasks:
            self._progress(stage, next(done), len(tasks))
        for index, name in enumerate(names):
            if store and name and (found := store.load(name)):
                self._progress(stage, next(done), len(tasks))
                yield index, cast("_Result", found[0])
            else:
                missing[index] = tasks[index]
        run = self._runner_for(len(missing), quick=quick)
        self._stages_under_way += 1
        try:
            for index, result in run(dict(missing)):
                if store and (name := names[index]):
                    store.save(name, result)
                del missing[index]
                self._progress(stage, next(done), len(tasks))
                yield index, cast("_Result", result)
        finally:
            self._stages_under_way -= 1
            if missing and not self._stages_under_way:  # or the next stage would wait for them
                self.close()

    def _runner_for(self, task_count: int, *, quick: bool) -> executors.Runner:
        if task_count == 0 or (self._scheduler is None and task_count == 1):
            return executors.in_this_process
        if self._runner is None:
            if self._scheduler is not None:
                self._runner = self._cleanup.enter_context(executors.dask_cluster(self._scheduler))
            elif not quick and (jobs := executors.process_count(self._jobs)) > 1:
                self._runner = self._cleanup.enter_context(executors.local_cores(jobs))
        return self._runner or executors.in_this_process


def attempt(task: Callable[[], _Result]) -> _Result | FairfleetError:
    """Give a task's error as its result, so that the other tasks go on."""
    try:
        return task()
    except FairfleetError as error:
        return error
