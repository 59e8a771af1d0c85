"""One call's arguments, checked and turned into arrays, and its answer turned back into labels."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp import methods
from nx_mesp.api.network import Network, Weight, check_graph, check_node
from nx_mesp.core.clock import Clock, Stop
from nx_mesp.core.problem import Problem, Run
from nx_mesp.solution import Solution

Progress = Callable[[Solution], object]


def check_amount(value: Any, name: str) -> float:
    """`value` as a number that is neither negative nor NaN."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not value >= 0:  # type: ignore[operator]
        raise ValueError(f"{name} must be a number of at least 0, not {value!r}")
    return float(value)


def start_clock(time_limit: float | None) -> Clock:
    return Clock(None if time_limit is None else check_amount(time_limit, "time_limit"))


def demand_list(G: nx.Graph, demand: Iterable[Hashable] | None) -> list[Hashable] | None:
    if demand is None:
        return None
    if not isinstance(demand, Iterable) or (isinstance(demand, str) and demand in G):
        raise TypeError(f"demand must be a collection of nodes, such as [{demand!r}]")
    nodes = list(demand)
    for node in nodes:
        check_node(G, node, "demand")
    return nodes


class Question:
    """The problem that a public call poses, with the method chosen for it."""

    def __init__(
        self,
        G: nx.Graph,
        source: Hashable = None,
        target: Hashable = None,
        weight: Weight = None,
        demand: Iterable[Hashable] | None = None,
        method: str = "auto",
        n_jobs: int | None = None,
        decomposition: Any = None,
    ) -> None:
        check_graph(G)
        given = {"source": source, "target": target, "weight": weight, "demand": demand}
        given["decomposition"] = decomposition
        self.method = methods.choose(method, [k for k, value in given.items() if value is not None])
        self.solver = methods.solver(self.method, automatic=method == "auto")
        if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
            raise ValueError(f"n_jobs must be a count of threads or -1 for all, not {n_jobs!r}")
        for role, end in (("source", source), ("target", target)):
            if end is not None:
                check_node(G, end, role)
        self.source, self.target, self.weight = source, target, weight
        self.demand = demand_list(G, demand)
        self.diametral = False
        self.network = network = Network(G, weight)
        demand_nodes = None
        if self.demand is not None:
            self.demand = sorted(set(self.demand), key=network.position.__getitem__)
            demand_nodes = np.unique([network.node(node) for node in self.demand]).astype(np.int64)
        if decomposition is not None:
            from nx_mesp.api.user_decomposition import user_decomposition

            decomposition = user_decomposition(decomposition, network)
        first, last, *_ = [network.node(v) for v in (source, target) if v is not None] + [None] * 2
        self.problem = Problem(network.graph, first, last, demand_nodes, n_jobs, decomposition)

    def optimise(self, clock: Clock, progress: Progress | None = None) -> Solution:
        """The best path, or at the time limit the best so far."""
        stopgap = Run(clock, self.problem.graph.tolerance)

        def report(run: Run) -> Solution:
            # A method starts with no path, so that its answer is its own work.
            return self._solution(stopgap if stopgap.eccentricity < run.eccentricity else run, run)

        def use_double_sweep() -> None:
            if stopgap.path is None and not self.diametral:
                path = self.problem.double_sweep()
                with suppress(Stop):
                    stopgap.offer(path, self.problem.measure(path)[0])

        listener = None if progress is None else lambda run: progress(report(run))
        run = Run(clock, stopgap.tolerance, listener=listener)
        if progress is not None and self.demand != [] and self.method != "search":
            use_double_sweep()
            progress(report(run))
        if self._run(run):
            return self._solution(run, run)
        if run.path is None or self.method != "search":
            use_double_sweep()
        return report(run)

    def decide(self, k: float) -> list[Hashable] | None:
        """A path of eccentricity at most `k`, or None if there is none."""
        graph = self.problem.graph
        beyond_all = graph.n if graph.lengths is None else float(graph.lengths.sum())
        run = Run(Clock(), graph.tolerance, goal=min(check_amount(k, "k"), beyond_all))
        self._run(run)
        if run.eccentricity <= run.radius:
            return self._labelled(run)
        if not methods.METHODS[self.method].exact and not run.answered:
            raise ValueError(
                f"method {self.method!r} cannot tell whether there is a path of eccentricity {k}; "
                "use an exact method, such as 'auto'"
            )
        return None

    def _run(self, run: Run) -> bool:
        """Say whether the method ran to its end or to an answer, not out of time."""
        problem, method = self.problem, methods.METHODS[self.method]
        with suppress(Stop):
            if self.demand == [] or problem.graph.n == 1:
                run.offer(Problem(problem.graph, problem.source, problem.target).double_sweep(), 0)
            self.solver(problem, run)
            if method.exact and run.goal is None:
                assert run.eccentricity < math.inf
                run.prove(run.eccentricity)
            return True
        return run.answered

    def _labelled(self, run: Run) -> list[Hashable]:
        assert run.path is not None
        path = run.path[::-1] if self.source is None and self.target is not None else run.path
        return self.network.expand(path, self.source, self.target)

    def _solution(self, best: Run, proof: Run) -> Solution:
        network, witnesses = self.network, proof.witnesses
        if witnesses is None and self.method == "search":  # any node shows a bound of 0
            witnesses = self.problem.demand_nodes()[:1].tolist()
        optimal = proof.lower_bound >= best.eccentricity * (1 - proof.tolerance)
        return Solution(
            path=self._labelled(best),
            eccentricity=network.number(best.eccentricity),
            lower_bound=network.number(best.eccentricity if optimal else proof.lower_bound),
            optimal=bool(optimal),
            method=self.method,
            seconds=proof.clock.elapsed(),
            witnesses=None if witnesses is None else network.labels_of(witnesses, self.demand),
            source=self.source,
            target=self.target,
            weight=self.weight,
            demand=self.demand,
            diametral=self.diametral,
        )
