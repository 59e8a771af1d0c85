"""Run clingo in a process of its own, as nothing else can stop a grounding that explodes."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.limits import LimitExceeded, limit, past
from nx_mesp.runtime.messages import option
from nx_mesp.user_rules import worker


class Clingo:
    """A process that runs the tasks of `worker.py`. It starts when needed, and ends at `close`."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None

    def run(self, budget: Budget, *request: Any) -> tuple[Any, list[str] | None]:
        """Return a task's result and clingo's messages, or end the process with the budget."""
        process = self.process = self.process or _started()
        assert process.stdin is not None and process.stdout is not None
        requests = process.stdin
        answers = process.stdout

        def exchange() -> Any:
            pickle.dump(request, requests)
            requests.flush()
            return pickle.load(answers)

        try:
            return budget.wait_for(exchange, process.kill)
        except (EOFError, OSError, pickle.UnpicklingError):
            code = process.wait()
            self.close()
        except BaseException:
            self.close()
            raise
        if code == worker.OUT_OF_MEMORY:
            cure = "write them so that they have fewer instances"
            raise LimitExceeded(
                f"clingo takes memory for the {option('rules')} {past('max_memory_mb', cure)}"
            )
        raise LimitExceeded(f"clingo has ended with the code {code} on the {option('rules')}")

    def close(self) -> None:
        if self.process is not None:
            process = self.process
            self.process = None
            process.kill()
            with suppress(OSError), process:
                pass


def _started() -> "subprocess.Popen[bytes]":
    limits = os.getpid(), limit("max_memory_mb")
    return subprocess.Popen(
        [sys.executable, "-P", worker.__file__, *map(str, limits)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
    )
