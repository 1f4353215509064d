"""Where tasks run: in this thread, on a pool of threads, on the user's executor, or on a Dask cluster."""

import concurrent.futures
import contextlib
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from ..errors import InputError, MissingExtraError

_POLL_SECONDS = 0.05  # between looks at the stop event
_CONNECT_SECONDS = 10


@attrs.frozen
class Workers:
    """An executor, or None for this thread, and about how many tasks it runs at once."""

    executor: concurrent.futures.Executor | None
    count: int
    stop: threading.Event

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """The results in order. Once `stop` is set, tasks that are not done run here, where they can see it."""
        tasks = list(tasks)
        if self.executor is None or self.stop.is_set():
            yield from map(function, tasks)
            return
        futures = [self.executor.submit(function, task) for task in tasks]
        try:
            for future, task in zip(futures, tasks, strict=True):
                yield self._result(future, function, task)
        finally:
            for future in futures:
                future.cancel()

    def _result(self, future: "concurrent.futures.Future[Any]", function: Callable[[Any], Any], task: Any) -> Any:
        while not concurrent.futures.wait([future], _POLL_SECONDS).done:
            if self.stop.is_set() and future.cancel():
                return function(task)
        return future.result()


@contextlib.contextmanager
def open_workers(executor: Any, jobs: int | None, stop: threading.Event) -> Iterator[Workers]:
    """Workers for one call. Threads live no longer than that, so a process may fork between calls."""
    with contextlib.ExitStack() as stack:
        count = jobs or _cores()
        if isinstance(executor, str):
            executor = stack.enter_context(_connect(executor))
        if hasattr(executor, "get_executor"):  # a Dask client
            count, executor = jobs or max(sum(executor.nthreads().values()), 1), executor.get_executor(pure=False)
        elif executor is None and count > 1:
            executor = stack.enter_context(concurrent.futures.ThreadPoolExecutor(count, "queso"))
        try:
            yield Workers(executor, count, stop)
        except KeyboardInterrupt:
            stop.set()  # or the threads would be waited for
            raise


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError.naming("dask") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
