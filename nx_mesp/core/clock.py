"""Time limits, and a way to keep them while a library call blocks."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")


class Stop(Exception):
    """No more work is wanted: the question is answered, or the time is up."""


class Clock:
    """A time limit that long loops look at."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.began = time.perf_counter()
        self.deadline = math.inf if time_limit is None else self.began + time_limit

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def check(self) -> None:
        if time.perf_counter() >= self.deadline:
            raise Stop

    def wait_for(
        self, work: Callable[[], Result], cancel: Callable[[], object] | None = None
    ) -> Result:
        """Do `work`, which must yield the GIL often, in a thread, so the limit and Ctrl-C are felt.

        Either one calls `cancel` until the work returns. Without `cancel`, the work is left to
        finish unheeded.
        """
        self.check()
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True, name="nx-mesp").start()
        try:
            while not wait([future], timeout=0.05).done:
                self.check()
        finally:
            while cancel is not None and not future.done():
                cancel()
                wait([future], timeout=0.02)
        return future.result()
