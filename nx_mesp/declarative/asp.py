"""The programs in `encodings/`, run through clingo."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import cast

from nx_mesp.core.clock import Clock, Stop
from nx_mesp.core.limits import check_memory
from nx_mesp.core.problem import Problem, Run
from nx_mesp.declarative.instance import Choice, Instance, ask_upward

GROUPS = ("choice", "ends", "inner_degree", "end_degree", "eccentricity", "size", "layers")
BYTES_PER_RULE = 500


class _Brake:
    """clingo cannot interrupt grounding, but an observer that raises an error ends it."""

    pulled = False

    def pull(self) -> None:
        self.pulled = True

    def rule(self, choice: bool, head: object, body: object) -> None:
        if self.pulled:
            raise Stop


def program(groups: Iterable[str] = GROUPS) -> str:
    """The rules. A wheel has them inside the package, and a source tree beside it."""
    package = Path(__file__).parents[1]
    folders = (package / "encodings", package.parent / "encodings")
    folder = next(folder for folder in folders if (folder / "mesp.lp").exists())
    return "\n".join((folder / f"{group}.lp").read_text(encoding="ascii") for group in groups)


def facts(instance: Instance, k: int) -> Iterator[str]:
    yield f"radius({k}). horizon({instance.horizon}). node(0..{len(instance.nodes) - 1})."
    for name, node in (("source", instance.source), ("target", instance.target)):
        if node is not None:
            yield f"{name}({node})."
    yield from (f"demand({v})." for v in instance.demand)
    for u, row in enumerate(instance.neighbours):
        yield from (f"edge({u},{v})." for v in row if u < v)


def decide(
    instance: Instance, k: int, clock: Clock, groups: Iterable[str] = GROUPS
) -> Choice | None:
    import clingo

    rules = (instance.arc_count + 4 * len(instance.nodes)) * (instance.horizon + k + 1)
    check_memory("asp", "its ground program", rules * BYTES_PER_RULE)
    control, brake = clingo.Control(["--warn=none"]), _Brake()
    control.register_observer(cast(clingo.Observer, brake))

    def ground() -> None:
        control.add("base", [], program(groups) + "\n".join(facts(instance, k)))
        control.ground([("base", [])])

    def search() -> Choice | None:
        with control.solve(yield_=True) as models:
            for model in models:
                atoms = [
                    (atom.name, atom.arguments[0].number) for atom in model.symbols(shown=True)
                ]
                return dict(atoms)["first"], {node for name, node in atoms if name == "in"}
        return None

    clock.wait_for(ground, brake.pull)
    return clock.wait_for(search, control.interrupt)


def solve(problem: Problem, run: Run) -> None:
    instance = Instance(problem)
    ask_upward(instance, run, lambda k: decide(instance, k, run.clock))
