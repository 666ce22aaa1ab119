"""Runs one function over many jobs, on local processes or on a Dask cluster.

Both give each job's result in the order of the jobs, or else the error that ended its worker.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from firestand.errors import InputError

J = TypeVar("J")
R = TypeVar("R")


def on_processes(
    function: Callable[[J], R], jobs: Iterable[J], processes: int
) -> Iterator[R | BaseException]:
    left = deque(jobs)
    while left:
        with suppress(BrokenProcessPool), _pool(min(processes, len(left))) as pool:
            for result in _results(pool, function, left):
                if isinstance(result, BrokenProcessPool):
                    break
                left.popleft()
                yield result
        if left:
            # One death fails all of a pool's jobs. Only a job that dies alone is to blame.
            with _pool(1) as pool:
                yield from _results(pool, function, [left.popleft()])


def on_cluster(
    function: Callable[[J], R], jobs: Iterable[J], scheduler: str
) -> Iterator[R | BaseException]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install firestand with its "dask" extra.'
        ) from None
    try:
        client: Any = Client(scheduler, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: {error}. Check the address.") from None
    with client:
        yield from _results(client.get_executor(pure=False), function, jobs)


def _results(
    executor: Executor, function: Callable[[J], R], jobs: Iterable[J]
) -> Iterator[R | BaseException]:
    for future in [executor.submit(function, job) for job in jobs]:
        yield future.exception() or future.result()


@contextmanager
def _pool(processes: int) -> Iterator[Executor]:
    # A fork would copy the locks that other threads hold, and wait for them for ever.
    context = multiprocessing.get_context("spawn")
    with _safe_path():
        pool = ProcessPoolExecutor(processes, context, _follow_parent)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keeps a user's own signal.py, in the working folder, off the path of a new Python."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = before or "1"
    try:
        yield
    finally:
        if not before:
            del os.environ["PYTHONSAFEPATH"]


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it, which a pool does not see to."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
