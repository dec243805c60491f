"""Running independent tasks here, in worker processes, or on a user's executor."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from typing import Any, Self, TypeAlias, TypeVar

from ..errors import InputError, SppsError
from ..problems.values import whole_number

Jobs: TypeAlias = int | Executor | None
Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 1024


class Workers:
    """`jobs` is a number of processes, or any concurrent.futures.Executor, which is left running."""

    def __init__(self, jobs: Jobs) -> None:
        self._given: Any = jobs if hasattr(jobs, "submit") else None
        self._count = (
            1 if jobs is None or self._given is not None else whole_number("jobs", jobs, 1, MAX_JOBS)
        )
        self._own: ProcessPoolExecutor | None = None

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The results in the items' order, which makes them independent of who computed them."""
        if len(items) < 2 or (self._given is None and self._count == 1):
            yield from map(task, items)
            return
        futures = [self._executor(task).submit(task, item) for item in items]
        try:
            for future in futures:
                yield future.result()
        except BrokenExecutor:
            raise SppsError("a worker process died, perhaps for lack of memory; try fewer jobs") from None
        finally:
            for future in futures:
                future.cancel()

    def _executor(self, task: object) -> Any:
        if self._given is not None:
            return self._given
        if self._own is None:
            try:
                pickle.dumps(task)
            except (pickle.PicklingError, AttributeError, TypeError):
                raise InputError(
                    "jobs: the problem holds a callable that cannot be sent to another process; "
                    "define it at the top level of a module, or give it as a formula"
                ) from None
            self._own = ProcessPoolExecutor(self._count)
        return self._own

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        if self._own is not None:
            self._own.shutdown(wait=kind is None, cancel_futures=True)
