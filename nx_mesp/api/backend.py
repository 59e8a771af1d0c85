"""What NetworkX's dispatcher calls."""

import inspect
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import networkx as nx

from _nx_mesp import NETWORKX_FUNCTIONS, OWN_FUNCTIONS
from nx_mesp import api
from nx_mesp.api.dispatch import SPARE_PREFIX
from nx_mesp.api.drop_in import admission
from nx_mesp.api.drop_in.table import FUNCTIONS
from nx_mesp.network.distance_graph import Unsupported, has_priority

_SPLIT_BY_ROUNDING = "it expects rounding to split two equal eccentricities, which tie here"
EXPECTED_FAILURES = {
    "test_center_weight_attr": _SPLIT_BY_ROUNDING,
    "test_bound_center_weight_attr": _SPLIT_BY_ROUNDING,
}


class GraphHandle:
    """The backend's graph: a reference to the NetworkX graph, read anew at each call.

    Cached arrays would go stale when a weight is edited in place or the graph under a view
    changes, since NetworkX notices neither. Only a prepared graph keeps any, and does so itself.
    """

    __networkx_backend__ = "mesp"

    def __init__(self, graph: nx.Graph) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return self.graph.is_directed()

    def is_multigraph(self) -> bool:
        return self.graph.is_multigraph()

    # NetworkX's tests of a backend compare graphs by the four members below.
    def number_of_nodes(self) -> int:
        return self.graph.number_of_nodes()

    def number_of_edges(self) -> int:
        return self.graph.number_of_edges()

    @property
    def edges(self) -> Any:
        return self.graph.edges

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.graph)

    def release(self) -> nx.Graph:
        """Return the graph, and drop this handle from its cache, which NetworkX would warn of."""
        cache = getattr(self.graph, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop("mesp", None)
        return self.graph


def _on_handles(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(G: GraphHandle | nx.Graph, *args: Any, **kwargs: Any) -> Any:
        return function(G.release() if isinstance(G, GraphHandle) else G, *args, **kwargs)

    return call


def _with_fallback(name: str) -> Callable[..., Any]:
    """Return a drop-in function, which hands to NetworkX itself what the dispatcher could not.

    After a refusal the dispatcher passes on the same arguments. But NetworkX takes no `n_jobs`,
    and an iterator of nodes would be used up.
    """
    function = FUNCTIONS[name]

    def call(G: nx.Graph, *args: Any, **kwargs: Any) -> Any:
        has_iterators = any(isinstance(value, Iterator) for value in (*args, *kwargs.values()))
        args = tuple(map(_listed, args))
        kwargs = {key: _listed(value) for key, value in kwargs.items()}
        try:
            return function(G, *args, **kwargs)
        except Unsupported:
            if not (has_priority() and (has_iterators or "n_jobs" in kwargs)):
                raise
        kwargs.pop("n_jobs", None)
        return getattr(nx, name)(G, *args, **kwargs, backend="networkx")

    return call


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value


class Interface:
    """The object behind the `networkx.backends` entry point."""

    def __init__(self) -> None:
        for name in OWN_FUNCTIONS:
            function = _on_handles(inspect.unwrap(getattr(api, name)))
            setattr(self, name, function)
            setattr(self, SPARE_PREFIX + name, function)
        for name in NETWORKX_FUNCTIONS:
            # A route takes neither `n_jobs` nor an iterator, and has no microsecond to spare.
            function = FUNCTIONS[name] if name in admission.ROUTES else _with_fallback(name)
            setattr(self, name, _on_handles(function))

    def can_run(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """Return True for a function of ours. It is asked before every call, so it reads no graph.

        A function that cannot answer as NetworkX does raises `NotImplementedError` itself.
        """
        if name == "centroid" and not hasattr(nx, "centroid"):
            return "before NetworkX 3.7, centroid is a function for trees"
        return True

    def should_run(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """Return True, or the reason why NetworkX would be quicker."""
        if name not in NETWORKX_FUNCTIONS:
            return True
        arguments = admission.arguments_of(name, args, kwargs)
        G = arguments["G"]
        graph = G.graph if isinstance(G, GraphHandle) else G
        return admission.why_slower(name, graph, arguments) or True

    def on_start_tests(self, items: list[Any]) -> None:
        """Mark those of NetworkX's tests that are expected to fail on this backend."""
        import pytest

        for item in items:
            if reason := EXPECTED_FAILURES.get(item.name):
                item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError))

    def convert_from_nx(self, G: nx.Graph, *args: Any, **kwargs: Any) -> GraphHandle:
        return GraphHandle(G)

    def convert_to_nx(self, result: Any, *, name: str | None = None) -> Any:
        return result.release() if isinstance(result, GraphHandle) else result


interface = Interface()
