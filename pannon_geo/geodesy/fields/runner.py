"""Running independent tasks on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

from pannon_geo.core.errors import InputError
from pannon_geo.core.progress import Progress
from pannon_geo.core.workers import workers

_CONNECT_SECONDS, _BATCH = 10, 12


@dataclass(frozen=True)
class Runner:
    scheduler: str | None = None
    progress: Progress | None = None

    def map(
        self,
        label: str,
        function: Callable[..., Any],
        tasks: Sequence[tuple],
        threads: bool = False,
    ) -> Iterator[Any]:
        """The result of each task's arguments, in order.

        `threads` suits compiled tasks. Those made of many small NumPy calls run slower with them.
        """
        with self._results(function, tasks, threads) as results:
            for done, result in enumerate(results, start=1):
                if self.progress:
                    self.progress(label, done, len(tasks))
                yield result

    @contextmanager
    def _results(
        self, function: Callable[..., Any], tasks: Sequence[tuple], threads: bool
    ) -> Iterator[Iterable]:
        if self.scheduler is not None:
            with _client(self.scheduler) as client:
                futures = client.map(partial(_alone, function), tasks, pure=False)
                yield (future.result() for future in futures)
            return
        # A tile's matrices are too small for threads of their own to pay.
        with _libraries().limit(limits=1, user_api="blas"):
            if not threads:
                yield _in_batches([partial(function, *task) for task in tasks])
                return
            pool = ThreadPoolExecutor(_cores())
            try:
                yield pool.map(lambda task: function(*task), tasks)
            finally:
                pool.shutdown(cancel_futures=True)


def _in_batches(tasks: list[Callable[[], Any]]) -> Iterator[Any]:
    """On the workers of a run that has them, a few at a time so that results do not pile up."""
    with workers(1) as pool:
        size = _BATCH * pool.jobs
    for start in range(0, len(tasks), size):
        batch = tasks[start : start + size]
        yield from pool.run(batch) if pool.jobs > 1 else (task() for task in batch)


def _alone(function: Callable[..., Any], task: tuple) -> Any:
    with _libraries().limit(limits=1, user_api="blas"):
        return function(*task)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs the dask extra; run pip install ".[dask]" in a clone'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
