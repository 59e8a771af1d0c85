"""The script that runs clingo for `process.py`. It imports nothing of nx-mesp, to start quickly.

Each request is a pickle of a function's name and its arguments. Each answer is a pickle of the
result, and of clingo's messages if it has failed.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import clingo
import psutil

OUT_OF_MEMORY = 77
SECONDS_BETWEEN_LOOKS = 0.02
# The conflicts within which rules that nothing satisfies are recognised.
MOST_CONFLICTS = 1000


class TooManyRules(Exception):
    """A ground program has passed its limit."""


class _Recorder:
    """An observer that lists each ground rule as its choice, head, least weight and body."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.rules: list[Any] = []

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.weight_rule(choice, head, len(body), [(literal, 1) for literal in body])

    def weight_rule(
        self, choice: bool, head: Sequence[int], least: int, body: Sequence[tuple[int, int]]
    ) -> None:
        self.rules.append((choice, list(head), least, list(body)))
        self.most -= 1 + len(body)
        if self.most < 0:
            raise TooManyRules


def check(control: clingo.Control) -> None:
    """Fail if a variable is unsafe."""
    control.ground([])


def first_answer(control: clingo.Control, predicate: str) -> list[list[int]] | None:
    """Return the numbers in each of an answer set's atoms of `predicate`, or None."""
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        for model in models:
            shown = (atom for atom in model.symbols(shown=True) if atom.match(predicate, 2))
            return [[number.number for number in atom.arguments] for atom in shown]
    return None


def ground_program(control: clingo.Control, signatures: list[tuple[str, int]], most: int) -> Any:
    """Return whether there may be an answer set, the ground rules, and these predicates' atoms."""
    recorder: Any = _Recorder(most)
    control.register_observer(recorder)
    try:
        control.ground([("base", [])])
    except TooManyRules:
        return True, [], {}
    atoms = {
        atom.literal: (name, *map(str, atom.symbol.arguments))
        for name, arity in signatures
        for atom in control.symbolic_atoms.by_signature(name, arity)
    }
    control.configuration.solve.solve_limit = str(MOST_CONFLICTS)  # type: ignore[union-attr]
    return not control.solve().unsatisfiable, recorder.rules, atoms


def _watch(parent: int, megabytes: float) -> None:
    """End this process if it takes too much memory, or if nobody waits for it any more."""
    own = psutil.Process()
    most = own.memory_info().rss + 1e6 * megabytes
    while own.memory_info().rss <= most and psutil.pid_exists(parent):
        time.sleep(SECONDS_BETWEEN_LOOKS)
    os._exit(OUT_OF_MEMORY)


def _answer(task: str, programs: list[str], *arguments: Any) -> tuple[Any, list[str] | None]:
    messages: list[str] = []
    control = clingo.Control(["--warn=none"], lambda _, message: messages.append(message))
    try:
        for program in programs:
            control.add(program)
        return globals()[task](control, *arguments), None
    except RuntimeError as error:
        return None, [*messages, str(error)]
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    limits = int(sys.argv[1]), float(sys.argv[2])
    threading.Thread(target=_watch, args=limits, daemon=True).start()
    with suppress(EOFError):
        while True:
            pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
