"""The budget of a search: its time limit, its limit on work, and Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import NamedTuple, TypeVar

from nx_mesp.runtime import interrupts
from nx_mesp.runtime.stopping import OutOfTime, OutOfWork

Result = TypeVar("Result")


class _Reminder(NamedTuple):
    due: float
    thread: int
    remind: Callable[[], object]


class Budget:
    """A deadline and a limit on work, which long loops check several times a second.

    `work` counts traversals of the graph, or their like. A method that plans by it, and never by
    the time, does the same steps under every time limit, so more time is never worse.
    """

    def __init__(self, time_limit: float | None = None, work_limit: float = math.inf) -> None:
        self.began = time.perf_counter()
        self.deadline = math.inf if time_limit is None else self.began + time_limit
        self.work = 0.0
        self.work_limit = work_limit
        self.feels_signals = interrupts.in_main_thread()
        # Forks share the list, so a reminder is given once.
        self.reminders: list[_Reminder] = []

    def fork(self) -> "Budget":
        """Return a budget with the same deadline, which counts its work against what is left."""
        fork = copy(self)
        fork.work = 0.0
        fork.work_limit = self.work_limit - self.work
        return fork

    def with_time_share(self, share: float) -> "Budget":
        """Return a budget that has only this share of the time."""
        shorter = copy(self)
        shorter.deadline = self.began + (self.deadline - self.began) * share
        return shorter

    @contextmanager
    def reminding(self, seconds: float, remind: Callable[[], object]) -> Iterator[None]:
        """Call `remind` once, in this thread, if the block is still at work after so many seconds.

        A budget with a time limit needs no reminder.
        """
        if self.deadline == math.inf:
            self.reminders.append(_Reminder(self.began + seconds, threading.get_ident(), remind))
        try:
            yield
        finally:
            self.reminders.clear()

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def is_over(self) -> bool:
        """Return whether the time or the work is spent. A pending Ctrl-C is raised here."""
        if self.feels_signals:
            interrupts.check()
        for due, thread, remind in self.reminders:
            if time.perf_counter() >= due and threading.get_ident() == thread:
                self.reminders.clear()
                remind()
        return self.work > self.work_limit or time.perf_counter() >= self.deadline

    def check(self) -> None:
        """Raise `OutOfTime` or `OutOfWork` if the budget is spent."""
        if self.is_over():
            raise OutOfWork if self.work > self.work_limit else OutOfTime

    def spend(self, work: float) -> None:
        """Count so much work, and then `check`."""
        self.work += work
        self.check()

    def wait_for(
        self, work: Callable[[], Result], cancel: Callable[[], object] = lambda: None
    ) -> Result:
        """Return the result of `work`, done in a thread so that the time limit and Ctrl-C are felt.

        `work` must yield the GIL often. To end it early, `cancel` is called until it returns. The
        thread never outlives this call.
        """
        results: list[Result] = []
        errors: list[BaseException] = []

        def run() -> None:
            try:
                results.append(work())
            except BaseException as error:
                errors.append(error)

        with interrupts.deferred():
            self.check()
            thread = threading.Thread(target=run, daemon=True, name="nx-mesp")
            thread.start()
            try:
                while thread.is_alive():
                    self.check()
                    thread.join(0.02)
            finally:
                while thread.is_alive():
                    cancel()
                    thread.join(0.02)
        if errors:
            raise errors[0]
        return results[0]
