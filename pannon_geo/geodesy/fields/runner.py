"""Running independent tasks on this machine's cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

from pannon_geo.core.errors import InputError
from pannon_geo.core.progress import Progress
from pannon_geo.core.workers import workers

_CONNECT_SECONDS, _BATCH = 10, 12
# Tuning spends a third of its time in the interpreter, which threads must take turns at.
_THREADS_FOR_TUNING = 2
# Fewer tiles are tuned before another process has started.
_LEAST_FOR_PROCESSES = 75


@dataclass(frozen=True)
class Runner:
    scheduler: str | None = None
    progress: Progress | None = None

    def map(
        self,
        label: str,
        function: Callable[..., Any],
        tasks: Sequence[tuple],
        tunes: bool = False,
    ) -> Iterator[Any]:
        """The result of each task's arguments, in order.

        Tasks run on a thread per core, or per job within a block of `workers`. If the function
        `tunes` tiles, and many of them, they go to that block's processes instead.
        """
        with self._results(function, tasks, tunes) as results:
            for done, result in enumerate(results, start=1):
                if self.progress:
                    self.progress(label, done, len(tasks))
                yield result

    @contextmanager
    def _results(
        self, function: Callable[..., Any], tasks: Sequence[tuple], tunes: bool
    ) -> Iterator[Iterable]:
        if self.scheduler is not None:
            with _client(self.scheduler) as client:
                futures = client.map(partial(_alone, function), tasks, pure=False)
                yield (future.result() for future in futures)
            return
        calls = [partial(function, *task) for task in tasks]
        with workers(1) as opened:
            pass
        with one_blas_thread():
            if tunes and opened.jobs > 1 and len(calls) >= _LEAST_FOR_PROCESSES:
                size = _BATCH * opened.jobs
                batches = (calls[start : start + size] for start in range(0, len(calls), size))
                yield (result for batch in batches for result in opened.run(batch))
                return
            with workers() as allowed:
                count = min(allowed.jobs, len(calls), _THREADS_FOR_TUNING if tunes else len(calls))
            if count <= 1:
                yield (call() for call in calls)
                return
            pool = ThreadPoolExecutor(count)
            try:
                yield _in_order(pool, calls, 4 * count)
            finally:
                pool.shutdown(cancel_futures=True)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A tile's matrices are too small for threads of their own, which also change last digits."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


def _in_order(pool: ThreadPoolExecutor, calls: Iterable[Callable], ahead: int) -> Iterator:
    """Only so many calls `ahead` of the reader, so that results do not pile up."""
    running = deque[Future]()
    for call in calls:
        running.append(pool.submit(call))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _alone(function: Callable[..., Any], task: tuple) -> Any:
    with one_blas_thread():
        return function(*task)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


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
