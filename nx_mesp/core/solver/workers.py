"""Where independent traversals run: in this thread, in a thread pool, or on a Dask cluster.

Every kind returns the same results in the same order, so the search cannot tell them apart.
"""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from nx_mesp.core.graph.csr import Array, ArrayGraph
from nx_mesp.runtime.budget import Budget

# Below this, handing a traversal to a thread costs about as much as doing it.
THREADED_EDGES = 20_000
# The seconds that a copy waits for a cluster that has lost its workers.
WAIT = 0.25
# In place of a copy that did not reach the cluster.
_LOST = object()


class Shared(NamedTuple):
    """An argument common to many tasks, and its copy on a cluster if it was sent ahead."""

    value: Any
    remote: Any = None


class Workers:
    """The workers of a search. This base class runs every task in the calling thread."""

    count = 1

    def __init__(self, graph: ArrayGraph) -> None:
        self.graph = graph

    def broadcast(self, value: Any) -> Shared:
        """Return `value` in the form that many tasks can take it."""
        return Shared(value)

    def map(
        self,
        task: Callable[..., Any],
        shared: Sequence[Shared],
        items: Sequence[Any],
        budget: Budget,
    ) -> list[Any]:
        """Return `task(graph, *shared, item)` for each item, in order."""
        return self.map_here(lambda item: self.run_here(task, shared, item, budget), items)

    def add_up(
        self,
        task: Callable[..., Array],
        shared: Sequence[Shared],
        items: Sequence[Any],
        budget: Budget,
    ) -> Array:
        """Return the sum of the results of `map`, added in order, without keeping them all."""
        done: dict[int, Array] = {}
        total: Any = 0
        added = 0
        lock = threading.Lock()

        def run(index: int) -> None:
            nonlocal total, added
            done[index] = self.run_here(task, shared, items[index], budget)
            with lock:
                while added in done:
                    total += done.pop(added)
                    added += 1

        self.map_here(run, range(len(items)))
        return total

    def map_here(self, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return `task(item)` for each item, from this process.

        The tasks check the budget themselves.
        """
        return [task(item) for item in items]

    def run_here(
        self, task: Callable[..., Any], shared: Sequence[Shared], item: Any, budget: Budget
    ) -> Any:
        budget.check()
        return task(self.graph, *(argument.value for argument in shared), item)


class Threads(Workers):
    """A pool of threads, which pays as kernels release the GIL. It lives for one call only."""

    def __init__(self, graph: ArrayGraph, executor: ThreadPoolExecutor, count: int) -> None:
        super().__init__(graph)
        self.executor = executor
        self.count = count

    def map_here(self, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return `task(item)` for each item. This thread works too, as waking another is slow."""
        results: list[Any] = [None] * len(items)
        waiting = deque(enumerate(items))

        def work() -> None:
            try:
                while taken := _first_of(waiting):
                    results[taken[0]] = task(taken[1])
            finally:
                waiting.clear()

        helpers = [self.executor.submit(work) for _ in range(min(self.count, len(items)) - 1)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return results


def _first_of(waiting: deque[Any]) -> Any:
    try:
        return waiting.popleft()
    except IndexError:
        return None


class Cluster(Workers):
    """A Dask cluster. A task that it loses is done here instead: no result is ever assumed."""

    def __init__(self, graph: ArrayGraph, client: Any) -> None:
        super().__init__(graph)
        self.client = client
        self.count = max(1, sum(client.nthreads().values()))
        self.is_lost = False
        self.remote_graph = self.broadcast(graph).remote

    def broadcast(self, value: Any) -> Shared:
        if not self.is_lost:
            try:
                [remote] = self.client.scatter([value], broadcast=True, hash=False, timeout=WAIT)
                return Shared(value, remote)
            except Exception:  # a worker died during the copy, or none is left
                self.is_lost = not self.client.nthreads()
        return Shared(value, _LOST)

    def map(
        self,
        task: Callable[..., Any],
        shared: Sequence[Shared],
        items: Sequence[Any],
        budget: Budget,
    ) -> list[Any]:
        remote = [self.remote_graph, *(one.remote for one in shared if one.remote is not None)]
        if any(copy is _LOST or copy.status != "finished" for copy in remote):
            return super().map(task, shared, items, budget)
        common = [remote[0], *(one.value if one.remote is None else one.remote for one in shared)]
        futures = [self.client.submit(task, *common, item, pure=False) for item in items]
        try:
            results = []
            for future, item in zip(futures, items, strict=True):
                result = self._wait(future, remote, budget)
                results.append(result[0] if result else self.run_here(task, shared, item, budget))
            return results
        finally:
            self.client.cancel([future for future in futures if not future.done()])

    def add_up(
        self,
        task: Callable[..., Array],
        shared: Sequence[Shared],
        items: Sequence[Any],
        budget: Budget,
    ) -> Array:
        total: Any = 0
        for first in range(0, len(items), 2 * self.count):
            for result in self.map(task, shared, items[first : first + 2 * self.count], budget):
                total += result
        return total

    def _wait(self, future: Any, inputs: list[Any], budget: Budget) -> list[Any]:
        """Return the result in a list, which is empty if the task or one of its inputs was lost."""
        from asyncio import CancelledError

        while all(copy.status == "finished" for copy in inputs):
            budget.check()
            try:
                return [future.result(timeout=0.25)]
            except TimeoutError:
                if future.status == "error":
                    break
            except (Exception, CancelledError):
                break
        return []


def _inside_dask_worker() -> bool:
    from distributed import get_worker

    try:
        get_worker()
    except ValueError:
        return False
    return True


@contextmanager
def workers_for(
    graph: ArrayGraph, n_jobs: int | None, large: int | None = None
) -> Iterator[Workers]:
    """Yield the workers that joblib's conventions ask for.

    From `large` edges, all cores by default.
    """
    if "joblib" in sys.modules and n_jobs != 1:
        from joblib.parallel import get_active_backend

        backend, configured = get_active_backend()
        if type(backend).__name__ == "DaskDistributedBackend":
            # A task that waited for its own cluster would hold the slot that it waits for.
            if _inside_dask_worker():
                yield Workers(graph)
                return
            if backend.client.nthreads():  # an adaptive or a queued cluster may have no worker yet
                yield Cluster(graph, backend.client)
                return
        n_jobs = configured if n_jobs is None else n_jobs
    if n_jobs is None:
        n_jobs = -1 if graph.edge_count >= (large or THREADED_EDGES) else 1
    if n_jobs < 0:
        from joblib import cpu_count

        n_jobs = max(1, cpu_count() + 1 + n_jobs)
    if n_jobs == 1:
        yield Workers(graph)
        return
    executor = ThreadPoolExecutor(n_jobs - 1, thread_name_prefix="nx-mesp")
    try:
        yield Threads(graph, executor, n_jobs)
    finally:
        executor.shutdown(cancel_futures=True)
