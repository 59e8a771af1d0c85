"""The one table of methods, and the choice that `auto` makes."""

from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import NamedTuple

from nx_mesp.core.solver.incumbent import Incumbent
from nx_mesp.core.solver.problem import Problem
from nx_mesp.runtime.messages import option, worded


class Method(NamedTuple):
    """A row of the table.

    `module` has `solve(problem, incumbent)`, and is imported only when used.
    """

    module: str
    exact: bool = True


METHODS = {
    "search": Method("search"),
    "modular": Method("fpt.modular"),
    "cluster": Method("fpt.cluster"),
    "disjoint_paths": Method("fpt.disjoint_paths"),
    "max_leaf": Method("fpt.max_leaf"),
    "treewidth": Method("treewidth"),
    "asp": Method("declarative.asp"),
    "cpsat": Method("declarative.cpsat"),
    "sat": Method("declarative.sat"),
    "approximate": Method("search.approximate", exact=False),
}
# The methods that solve the general problem, with lengths, direction and an access graph.
GENERAL_METHODS = frozenset({"search", "treewidth", "asp", "cpsat", "sat"})
NOT_WITH_RULES = ("detour", "prefer", "decomposition")


class UnsupportedOption(ValueError):
    """A method cannot honour an option. The message names those that can."""


def choose(name: str, in_use: Mapping[str, Collection[str]]) -> str:
    """Return the method that `name` stands for, or raise ValueError if it cannot do the job.

    `in_use` has the options that were given, each with the methods that honour it. With `rules`,
    "auto" is a method of its own, and keeps its name.
    """
    if "rules" in in_use and name in ("auto", "asp"):
        for given in NOT_WITH_RULES:
            if given in in_use:
                raise UnsupportedOption(
                    f"{option('rules')} cannot be combined with {option(given)}"
                )
        return name
    if name == "auto":
        name = "treewidth" if "decomposition" in in_use else "search"
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from auto, {', '.join(METHODS)}")
    for given, honoured_by in in_use.items():
        if name not in honoured_by:
            able = ", ".join(other for other in METHODS if other in honoured_by)
            advice = f"use {worded('one of', '--method with one of')}: auto, {able}"
            raise UnsupportedOption(f"method {name!r} cannot honour {given!r}; {advice}")
    return name


def is_exact(name: str) -> bool:
    return name == "auto" or METHODS[name].exact


def solver(name: str, automatic: bool, diametral: bool) -> Callable[[Problem, Incumbent], None]:
    """Return the method's function. Only a search that `auto` chose may reduce the graph first."""
    module = "ruled.engine" if name == "auto" else METHODS[name].module
    if diametral:
        module = "search.diametral"
    elif automatic and name == "search":
        module = "search.quotient"
    return import_module(f"nx_mesp.{module}").solve
