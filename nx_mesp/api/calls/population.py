"""The argument `population`: a node attribute, or a number for each node."""

import math
import numbers
from collections.abc import Hashable
from copy import copy
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.io.numbers import typed
from nx_mesp.io.vocabulary import is_missing
from nx_mesp.network.avoiding import default_demand
from nx_mesp.network.network import Network, check_node
from nx_mesp.runtime.messages import warn

# The name of a node attribute, or a mapping from nodes to numbers.
Population = Any


def is_mapping(population: Population) -> bool:
    """Return whether `population` has the numbers itself, as a dict or a pandas Series does."""
    return hasattr(population, "items")


class Demand(NamedTuple):
    """The `population` as a result records it, and the `positions` and `weights` that count.

    None stands for all positions, and for weights that are all alike.
    """

    population: Population
    positions: Array | None
    weights: Array | None


def demand_of(
    network: Network, edges: EdgeList, named: list[Hashable] | None, population: Population
) -> Demand:
    """Return who counts, given the nodes that a call has `named`, in order, and its population."""

    def read() -> tuple[Population, Array]:
        own = edges if is_mapping(population) else network.with_node_attribute(edges, population)
        recorded = cleaned(own, population)
        return recorded, population_of(own, recorded)

    positions = None if named is None else np.array([edges.position[v] for v in named], np.int64)
    if population is None:
        if positions is None:
            positions = network.kept(("default demand",), lambda: default_demand(edges))
        weights = None if positions is None else np.bincount(positions, minlength=edges.n) * 1.0
        return Demand(None, positions, weights)
    is_attribute = isinstance(population, Hashable) and not is_mapping(population)
    recorded, weights = network.kept(("people", population), read) if is_attribute else read()
    if positions is not None:
        weights = weights * np.bincount(positions, minlength=edges.n)
    elif not weights.all():
        positions = np.flatnonzero(weights)
    if not weights.any():
        raise ValueError(
            "the population is zero at every demand node; give at least one a positive value"
        )
    return Demand(copy(recorded), positions, weights)


def cleaned(edges: EdgeList, population: Population) -> Population:
    """Return the population as a result records it: an attribute of plain numbers, or a dict.

    The numbers of a repeated node add up, text is read as numbers, and what is missing is 0.
    """
    if hasattr(population, "columns"):
        raise ValueError(
            "population must be a node attribute or a number for each node, not a table; "
            "for a table of places, use nx_mesp.add_population(G, places)"
        )
    if is_mapping(population):
        pairs = list(population.items())
        for node, _ in pairs:
            check_node(edges, node, "population")
    else:
        column = as_list(edges.node_columns.get(population, []))
        pairs = [pair for pair in zip(edges.labels, column, strict=False) if pair[1] is not ABSENT]
    if not pairs:
        lack = (
            "the population is empty" if is_mapping(population) else f"no node has {population!r}"
        )
        raise ValueError(f"{lack}; give population a node attribute, or a number for each node")
    nodes = [node for node, _ in pairs]
    given = [value for _, value in pairs]
    amounts = _as_numbers(nodes, given)
    _check_amounts(nodes, amounts)
    if amounts is given and not is_mapping(population):
        return population
    people: dict[Hashable, Any] = {}
    for node, amount in zip(nodes, amounts, strict=True):
        people[node] = float(people[node]) + float(amount) if node in people else amount
    return people


def population_of(edges: EdgeList, population: Population) -> Array:
    """Return a number for each position, from a population that is `cleaned`."""
    if not is_mapping(population):
        column = as_list(edges.node_columns[population])
        return np.array([0 if value is ABSENT else value for value in column], float)
    amounts = np.zeros(edges.n)
    amounts[[edges.position[node] for node in population]] = list(population.values())
    return amounts


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and value == value


def _as_numbers(nodes: list[Hashable], values: list[Any]) -> list[Any]:
    """Return the values with text read and NaN made 0, or `values` itself if all are numbers."""
    odd = [index for index, value in enumerate(values) if not _is_number(value)]
    if not odd:
        return values
    # None, NaN and pandas' NA all print as words that stand for a missing value.
    texts = [str(values[index]).strip() for index in odd]
    missing = [index for index, text in zip(odd, texts, strict=True) if text and is_missing(text)]
    found, problem = typed(["" if is_missing(text) else text for text in texts])
    if problem is not None:
        index = odd[problem.index]
        raise ValueError(
            f"node {nodes[index]!r} has population {values[index]!r}; "
            f"make it a finite number that is not negative ({problem})"
        )
    if missing:
        warn(
            f"{len(missing):,} of {len(values):,} nodes have no population, such as "
            f"{nodes[missing[0]]!r}, and count as 0"
        )
    amounts = values.copy()
    for index, amount in zip(odd, found, strict=True):
        amounts[index] = amount or 0
    return amounts


def _check_amounts(nodes: list[Hashable], amounts: list[Any]) -> None:
    largest = np.finfo(float).max.item()
    for node, amount in zip(nodes, amounts, strict=True):
        if not 0 <= amount <= largest:
            raise ValueError(
                f"node {node!r} has population {amount!r}; "
                "make it a finite number that is not negative"
            )
    if sum(map(float, amounts)) == math.inf:
        raise ValueError("the population adds up to more than a float holds; scale it down")
