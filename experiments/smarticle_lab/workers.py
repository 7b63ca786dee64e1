"""Running jobs in order on this computer's cores, or on a Dask cluster, losing none."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing import active_children, connection, get_context, parent_process
from typing import TypeVar

from smarticle_lab.errors import RefusalError

Job = TypeVar("Job")
Done = TypeVar("Done")

_AHEAD_FOR_EACH_WORKER = 4
_MOST_LOSSES_IN_A_ROW = 3
_CONNECT_S = 15
_MOST_WORKERS_ON_WINDOWS = 61  # it waits on 63 things at most, and the pool needs two of them


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def pool_size(workers: int | None) -> int:
    """As many as were asked for, or one for each core, as far as the system allows."""
    wanted = workers or cores()
    return min(wanted, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else wanted


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := parent_process():
            connection.wait([parent.sentinel])
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def local_pool(workers: int | None) -> Iterator[Executor]:
    others = set(active_children())
    with ProcessPoolExecutor(pool_size(workers), get_context("spawn"), _follow_parent) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(active_children()) - others:  # a long run need not be waited for
                worker.kill()
            raise


def on_this_computer(
    work: Callable[[Job], Done], jobs: Iterable[Job], workers: int | None
) -> Iterator[Done]:
    waiting = deque(jobs)
    workers = min(pool_size(workers), len(waiting))
    if workers <= 1:
        yield from map(work, waiting)
        return
    losses = 0
    while waiting:
        try:
            with local_pool(workers) as pool:
                for done in _in_order(pool, work, list(waiting), lambda: workers):
                    waiting.popleft()
                    losses = 0
                    yield done
        except BrokenProcessPool:
            if (losses := losses + 1) == _MOST_LOSSES_IN_A_ROW:
                raise RefusalError("the workers keep dying, perhaps for want of memory") from None


def on_a_cluster(work: Callable[[Job], Done], jobs: Iterable[Job], address: str) -> Iterator[Done]:
    with _cluster_pool(address) as (pool, workers):
        yield from _in_order(pool, work, jobs, workers)


@contextmanager
def any_pool(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Open a local pool or a cluster. Yields it with the number of jobs that it runs at once."""
    if scheduler:
        with _cluster_pool(scheduler) as (pool, count):
            if not count():
                raise RefusalError(f"the Dask cluster at {scheduler} has no workers")
            yield pool, count()
    else:
        with local_pool(workers) as pool:
            yield pool, pool_size(workers)


@contextmanager
def _cluster_pool(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Dask itself gives a lost worker's jobs to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RefusalError("--scheduler needs Dask: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise RefusalError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        pool = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        try:
            yield pool, lambda: sum(client.nthreads().values())  # type: ignore[no-untyped-call]
        except KilledWorker:
            raise RefusalError("one run has killed several workers; see their logs") from None


def _in_order(
    pool: Executor, work: Callable[[Job], Done], jobs: Iterable[Job], workers: Callable[[], int]
) -> Iterator[Done]:
    """Only a few results wait at once, however many jobs there are."""
    jobs = iter(jobs)
    running: deque[Future[Done]] = deque()
    while True:
        room = _AHEAD_FOR_EACH_WORKER * max(workers(), 1) - len(running)
        running.extend(pool.submit(work, job) for job in islice(jobs, max(room, 0)))
        if not running:
            return
        yield running.popleft().result()
