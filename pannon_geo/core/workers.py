"""Independent tasks on several cores, with the same results as on one.

The workers are fresh interpreters that never import the user's script, so they suit Windows, macOS,
notebooks and scripts without a main guard.
"""

import gc
import importlib
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from queue import SimpleQueue
from typing import Any, TypeVar

import loky
from threadpoolctl import threadpool_limits

from pannon_geo.core.memory import release_memory
from pannon_geo.core.progress import Progress, quiet
from pannon_geo.core.settings import check_range

T = TypeVar("T")
Outcome = tuple[Any, list[tuple[Any, type[Warning], str, int]]]

# Each process takes about 400 MB.
_MOST_BY_DEFAULT = 8
_ENVIRONMENT = {
    "MPLBACKEND": "agg",
    # Loky would take a large task for a leak, start the worker anew, and warn.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    # One heap for all libraries and threads, so that each can use what another has freed.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "1",
}
_OPEN: ContextVar["Workers | None"] = ContextVar("workers", default=None)


class Workers:
    """This process and `jobs - 1` others. A worker gets tasks only once it is ready."""

    def __init__(self, jobs: int, preload: Sequence[str]) -> None:
        self.jobs, self._preload = jobs, preload
        self._executor: Any = None
        self._free: list[Future] = []

    def start(self) -> None:
        """Let the workers import their modules now. `run` starts them otherwise."""
        if self._executor is not None or self.jobs == 1:
            return
        # Where no process can be started, this one does all the work.
        with suppress(OSError, AssertionError, NotImplementedError):
            self._executor = loky.ProcessPoolExecutor(
                self.jobs - 1, initializer=_prepare, initargs=(self._preload,), env=_ENVIRONMENT
            )
            self._free = [self._executor.submit(int) for _ in range(self.jobs - 1)]

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        self._executor, self._free = None, []

    def run(
        self,
        tasks: Iterable[Callable[[], T]],
        step: str = "Working",
        progress: Progress = quiet,
        *,
        meanwhile: Callable[[], object] | None = None,
    ) -> list[T]:
        """Each task's result, in order. Their warnings are repeated here, in that order too.

        A task is pickled with its arguments, so it should hold only what it needs. One that fails
        in a worker is run again here, and so raises as it would without workers. This process
        calls `meanwhile` before it takes tasks itself.
        """
        listed = list(tasks)
        if len(listed) > 1:
            self.start()
        return self.begin(listed)(step, progress, meanwhile)

    def begin(self, tasks: Sequence[Callable[[], T]]) -> Callable[..., list[T]]:
        """Offer tasks to the workers that have been started, after those offered before.

        The function that comes back takes `run`'s other arguments, and finishes the work.
        """
        waiting, returned = deque(range(len(tasks))), SimpleQueue[tuple[int, Outcome | None]]()
        earlier, self._free = self._free, [Future() for _ in self._free]
        for turn in zip(earlier, self._free, strict=True):
            arguments = (self._executor, *turn, tasks, waiting, returned)
            threading.Thread(target=_feed, args=arguments, daemon=True).start()

        def finish(
            step: str, progress: Progress, meanwhile: Callable[[], object] | None = None
        ) -> list[T]:
            outcomes: dict[int, Outcome] = {}
            try:
                progress(step, 0, len(tasks))
                if meanwhile:
                    meanwhile()
                # Sums depend on the number of threads in their last digits.
                with threadpool_limits(1), _alone():
                    while len(outcomes) < len(tasks):
                        index = _take(waiting) if returned.empty() else None
                        index, outcome = returned.get() if index is None else (index, None)
                        outcomes[index] = outcome or _recorded(tasks[index])
                        progress(step, len(outcomes), len(tasks))
            except BaseException:
                waiting.clear()
                self.stop()
                raise
            seen: dict[Any, Any] = {}
            for index in range(len(tasks)):
                for warning in outcomes[index][1]:
                    warnings.warn_explicit(*warning, registry=seen)
            return [outcomes[index][0] for index in range(len(tasks))]

        return finish


@contextmanager
def workers(jobs: int | None = None, preload: Sequence[str] = ()) -> Iterator[Workers]:
    """Workers that end with the block, however it ends. A block within another shares its workers.

    `jobs` counts this process too, and is by default the number of cores, up to 8. Each worker
    first imports the modules in `preload`.
    """
    if jobs is not None:
        check_range("jobs", jobs, 1, 60)
    if outer := _OPEN.get():
        yield outer
        return
    pool = Workers(jobs or min(loky.cpu_count(), _MOST_BY_DEFAULT), preload)
    token = _OPEN.set(pool)
    try:
        yield pool
    finally:
        _OPEN.reset(token)
        pool.stop()


@contextmanager
def _alone() -> Iterator[None]:
    """A task does not share out its own work again."""
    token = _OPEN.set(Workers(1, ()))
    try:
        yield
    finally:
        _OPEN.reset(token)


def _prepare(preload: Sequence[str]) -> None:
    # Ctrl-C reaches every process of the terminal; the main one answers it for all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    _OPEN.set(Workers(1, ()))
    # What is imported lasts, so the search for garbage can leave it alone.
    gc.disable()
    for name in preload:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()


def _end_with(parent: int) -> None:
    """A main process that is killed outright cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _take(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _recorded(task: Callable[[], Any]) -> Outcome:
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = task()
    release_memory()
    return result, [(each.message, each.category, each.filename, each.lineno) for each in caught]


def _feed(
    executor: Any,
    free: Future,
    free_again: Future,
    tasks: Sequence[Callable[[], Any]],
    waiting: deque[int],
    returned: SimpleQueue,
) -> None:
    """Keep one worker busy once it is free, and hand back the first task that fails there."""
    index = None
    try:
        free.result()
        while (index := _take(waiting)) is not None:
            returned.put((index, executor.submit(_recorded, tasks[index]).result()))
    except BaseException:
        if index is not None:
            returned.put((index, None))
    free_again.set_result(None)
