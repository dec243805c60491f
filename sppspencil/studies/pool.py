"""Worker processes that end with their parent, and whose death costs only the item in hand.

ProcessPoolExecutor gives neither: it cannot stop running work, and one death fails every item.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from .. import progress
from ..errors import SppsError

WORKER_DIED = "a worker process died, perhaps for lack of memory; try fewer jobs"


class Pool:
    """Up to `size` processes, started as they are needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._processes: dict[Any, multiprocessing.Process] = {}  # by the pipe that leads to each

    def outcomes(
        self, task: Callable[[Any], Any], items: Sequence[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        """Each item's place, with its result or its exception, as they finish."""
        waiting = deque(enumerate(items))
        busy: dict[Any, int] = {}
        try:
            while waiting or busy:
                while waiting and len(busy) < self._size:
                    pipe = next((pipe for pipe in self._processes if pipe not in busy), None) or self._start()
                    busy[pipe], item = waiting.popleft()
                    with suppress(OSError):  # a dead worker shows when its answer is read
                        pipe.send((task, item))
                for pipe in wait(list(busy)):
                    outcome = self._receive(pipe)
                    yield busy.pop(pipe), outcome
        finally:
            for pipe in busy:
                self._stop(pipe)

    def close(self) -> None:
        """End every process at once."""
        for pipe in list(self._processes):
            self._stop(pipe)

    def _start(self) -> Any:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            process.start()
        self._processes[ours] = process
        return ours

    def _receive(self, pipe: Any) -> Any:
        try:
            return pipe.recv()
        except (EOFError, OSError):
            self._stop(pipe)
            return SppsError(WORKER_DIED)

    def _stop(self, pipe: Any) -> None:
        if (process := self._processes.pop(pipe, None)) is not None:
            process.kill()
            process.join()
            pipe.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent decides
    progress.QUIET_SECONDS = math.inf  # a worker's bar would overwrite the parent's
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while pipe.poll(None):
            pipe.send(_outcome(pipe))


def _outcome(pipe: Any) -> Any:
    try:
        task, item = pipe.recv()
        return task(item)
    except Exception as error:
        if not isinstance(error, SppsError):
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return error


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
