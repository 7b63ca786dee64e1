"""The one pool of workers: this computer's cores, or a Dask cluster. It loses no job."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from itertools import islice
from multiprocessing import active_children, connection, get_context, parent_process
from typing import Any, TypeVar

from smarticle_lab.errors import RefusalError

Item = TypeVar("Item")
Done = TypeVar("Done")

_AHEAD_FOR_EACH_WORKER = 4
_MOST_LOSSES_IN_A_ROW = 3
_CONNECT_S = 15
_MOST_WORKERS_ON_WINDOWS = 61  # it waits on 63 things at most, and the pool needs two of them


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Pool:
    """A single worker is this process itself. Others start when they are first needed."""

    def __init__(self, workers: int | None) -> None:
        most = _MOST_WORKERS_ON_WINDOWS if sys.platform == "win32" else sys.maxsize
        self._size = min(workers or cores(), most)
        self._executor: Executor | None = None
        self._others = set(active_children())

    @property
    def size(self) -> int:
        return self._size

    def map(self, work: Callable[[Item], Done], jobs: Iterable[Item]) -> Iterator[Done]:
        """The results are in order, and only a few wait at once, however many jobs there are."""
        waiting, losses = deque(jobs), 0
        if self._executor is None and min(self.size, len(waiting)) <= 1:
            yield from map(work, waiting)
            return
        running: deque[Future[Done]] = deque()
        while waiting:
            try:
                for job in islice(waiting, len(running), _AHEAD_FOR_EACH_WORKER * (self.size or 1)):
                    running.append(self._submit(work, job))
                done = running.popleft().result()
            except BrokenProcessPool:
                self.close(at_once=True)
                running.clear()
                if (losses := losses + 1) == _MOST_LOSSES_IN_A_ROW:
                    cause = "the workers keep dying, perhaps for want of memory"
                    raise RefusalError(cause) from None
            else:
                waiting.popleft()
                losses = 0
                yield done

    def close(self, *, at_once: bool = False) -> None:
        if executor := self._executor:
            self._executor = None
            for worker in set(active_children()) - self._others if at_once else ():
                worker.kill()
            executor.shutdown()

    def _submit(self, work: Callable[[Item], Done], job: Item) -> Future[Done]:
        if self._executor is None:
            self._executor = ProcessPoolExecutor(self.size, get_context("spawn"), _follow_parent)
        if sys.platform == "win32":
            return self._executor.submit(work, job)
        # A worker that this starts inherits the mask, and so is deaf to Ctrl-C while it imports.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._executor.submit(work, job)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Cluster(Pool):
    """Dask itself gives a lost worker's jobs to another."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)

    @property
    def size(self) -> int:
        return int(sum(self._client.nthreads().values()))


@contextmanager
def open_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    if not scheduler:
        pool = Pool(workers)
        try:
            yield pool
            pool.close()
        finally:
            pool.close(at_once=True)  # after an error, a long run need not be waited for
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RefusalError("--scheduler needs Dask: pip install '.[cluster]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise RefusalError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        try:
            yield _Cluster(client)
        except KilledWorker:
            raise RefusalError("one run has killed several workers; see their logs") from None


@contextmanager
def in_background(work: Callable[[Item], Done], job: Item) -> Iterator[Future[Done]]:
    """One job in a process that gives way to this one. Leaving the context kills it."""
    pool = Pool(1)
    try:
        yield pool._submit(partial(_giving_way, work), job)
    finally:
        pool.close(at_once=True)


def _giving_way(work: Callable[[Item], Done], job: Item) -> Done:
    if sys.platform != "win32":
        os.nice(19)
    return work(job)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := parent_process():
            connection.wait([parent.sentinel])
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
