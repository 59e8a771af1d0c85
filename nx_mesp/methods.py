"""The one table from a method's name to its solver and the options that it honours."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import NamedTuple

from nx_mesp.core.problem import Problem, Run

ENDS_AND_DEMAND = frozenset({"source", "target", "demand"})


class Method(NamedTuple):
    """`module` has a function `solve(problem, run)`, and is imported only when it is used."""

    module: str
    options: frozenset[str] = frozenset()
    exact: bool = True


METHODS = {
    "search": Method("search", ENDS_AND_DEMAND | {"weight"}),
    "modular": Method("fpt.modular"),
    "cluster": Method("fpt.cluster"),
    "disjoint_paths": Method("fpt.disjoint_paths"),
    "max_leaf": Method("fpt.max_leaf", ENDS_AND_DEMAND),
    "treewidth": Method("treewidth.radius_table", ENDS_AND_DEMAND | {"decomposition"}),
    "asp": Method("declarative.asp", ENDS_AND_DEMAND),
    "cpsat": Method("declarative.cpsat", ENDS_AND_DEMAND),
    "sat": Method("declarative.sat", ENDS_AND_DEMAND),
    "approximate": Method("search.approximate", frozenset({"weight", "demand"}), exact=False),
}


def choose(name: str, options: Collection[str]) -> str:
    """The method that `name` stands for. Raises ValueError if it cannot honour `options`."""
    if name == "auto":
        name = "treewidth" if "decomposition" in options else "search"
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from auto, {', '.join(METHODS)}")
    for option in options:
        if option not in METHODS[name].options:
            able = [other for other, method in METHODS.items() if option in method.options]
            raise ValueError(
                f"method {name!r} cannot honour {option!r}; use one of: auto, {', '.join(able)}"
            )
    return name


def solver(name: str, automatic: bool) -> Callable[[Problem, Run], None]:
    """The method's function. Only a search that `auto` chose may reduce the graph first."""
    module = "search.quotient" if automatic and name == "search" else METHODS[name].module
    return import_module(f"nx_mesp.{module}").solve
