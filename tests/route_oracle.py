"""Brute force for every option, on small directed multigraphs. It shares no code with nx_mesp."""

import math
from fractions import Fraction
from itertools import pairwise
from operator import mul

import networkx as nx

from tests.support import sparse_graph


def exact(value):
    return Fraction(str(value))


def tenths(value):
    """Every length here is whole in tenths, and integers are far quicker than Fractions."""
    whole = exact(value) * 10
    assert whole.denominator == 1
    return int(whole)


def simple(G, weight, convert=tenths):
    H = nx.DiGraph()
    H.add_nodes_from(G)
    for u, v, data in G.to_directed().edges(data=True):
        length = convert(data.get(weight, 1))
        if u != v and (not H.has_edge(u, v) or length < H[u][v]["weight"]):
            H.add_edge(u, v, weight=length)
    return H


def only(G, is_closed):
    H = G.copy()
    rows = G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True)
    H.remove_edges_from(row[:-1] for row in rows if is_closed(row[-1]))
    return H


class RouteOracle:
    """`routes` has the length, the eccentricity and the mean distance of each admissible route."""

    def __init__(self, G, source=None, target=None, weight=None, demand=None, access=None,
                 access_weight=None, max_length=None, detour=0, population=None,
                 avoid=None):  # fmt: skip
        barred = (avoid or {}).get("kind", ())
        obeys = G.graph.get("travel_rules")
        self.route = simple(only(G, lambda d: d.get("kind") in barred or d.get("no_route")), weight)
        walks = simple(only(G, lambda d: d.get("no_walking")), access_weight or weight)
        self.places = list(G)
        if obeys and self.route.size() and any(d.get("no_route") for *_, d in G.edges(data=True)):
            self.places = [v for v in G if self.route.degree(v)]
        if obeys and demand is population is None:
            demand = [v for v in G if not G.nodes[v].get("no_homes")]
        if access == "either":
            walks = simple(nx.MultiGraph([*walks.edges(data=True)]), "weight", int)
            walks.add_nodes_from(G)
        self.away = dict(
            nx.all_pairs_dijkstra_path_length(walks.reverse() if access == "to" else walks)
        )
        self.apart = dict(nx.all_pairs_dijkstra_path_length(self.route))
        people = dict.fromkeys(G, 1) if population is None else population
        demand = [v for v in G if people.get(v)] if demand is None else demand
        self.people = {v: people.get(v, 0) for v in demand}
        self.rows = {v: [self.away[v].get(w, math.inf) for w in self.people] for v in G}
        self.far = [math.inf] * len(self.people)
        self.source = source
        self.target = target
        self.stretch = 1 + exact(detour)
        self.max_length = math.inf if max_length is None else tenths(max_length)
        starts = [v for v in self.places if source in (None, v)]
        self.routes = [
            (Fraction(length, 10), *self.figures(seen))
            for s in starts
            for length, seen in self._from(s)
        ]
        self.optimum = min((route[1] for route in self.routes), default=math.inf)
        best = [route for route in self.routes if route[1] == self.optimum]
        self.shortest = min((route[0] for route in best), default=None)
        self.least_mean = min((route[2] for route in best), default=None)

    def _from(self, start):
        apart = self.apart[start]
        longest = min(self.max_length, int(self.stretch * max(apart.values())))
        rows = nx.to_dict_of_dicts(self.route)
        may_circle = self.stretch > 1
        best = {}
        stack = [(start, frozenset([start]), 0)]
        while stack:
            u, seen, length = stack.pop()
            if length > longest or best.get((u, seen), math.inf) <= length:
                continue
            best[u, seen] = length
            for v, edge in rows[u].items():
                if may_circle or (v not in seen and length + edge["weight"] == apart[v]):
                    stack.append((v, seen | {v}, length + edge["weight"]))
        for (end, seen), length in best.items():
            if length * self.stretch.denominator <= self.stretch.numerator * apart[
                end
            ] and self.target in (None, end):
                yield length, seen

    def paths(self):
        """Yield each admissible path, if there is no detour."""
        waiting = [([v], 0) for v in self.places if self.source in (None, v)]
        while waiting:
            path, length = waiting.pop()
            if self.target in (None, path[-1]):
                yield path
            for v, edge in self.route[path[-1]].items():
                total = length + edge["weight"]
                if v not in path and total == self.apart[path[0]][v] <= self.max_length:
                    waiting.append(([*path, v], total))

    def figures(self, nodes):
        away = list(map(min, self.far, *(self.rows[v] for v in nodes)))
        if max(away) == math.inf:
            return math.inf, math.inf
        total = sum(map(mul, away, self.people.values()))
        return Fraction(max(away), 10), Fraction(total, 10 * sum(self.people.values()))

    def measure(self, path):
        """Assert that `path` is admissible. Return its length, eccentricity and mean distance."""
        assert self.source in (None, path[0]) and self.target in (None, path[-1])
        assert path[0] in self.places
        assert self.stretch > 1 or len(set(path)) == len(path)
        length = sum(self.route[u][v]["weight"] for u, v in pairwise(path))
        assert length <= min(self.max_length, self.stretch * self.apart[path[0]][path[-1]])
        return Fraction(length, 10), *self.figures(path)


LENGTHS = [(1, 2, 3), (0, 1, 1, 2, 5), (0.1, 0.2, 0.3), (0.0, 0.0, 0.7, 0.8, 1.5), range(10, 99)]


def street_question(rng, detours=True, high=22, kinds=LENGTHS):
    """A small multigraph with one-way streets, and a random mix of options for it.

    Its times and its lengths are each drawn from one of `kinds`.
    """
    detour = rng.choice([0.1, 0.25, 0.5, 1]) if detours and rng.random() < 0.35 else 0
    streets = sparse_graph(rng, 6, 10 if detour else high)
    G = nx.MultiDiGraph() if rng.random() < 0.75 else nx.MultiGraph()
    G.add_nodes_from(streets)
    one_way = rng.choice([0.1, 0.3, 0.6])
    times, lengths = rng.choices(kinds, k=2)
    for edge in [*streets.edges, *rng.choices(list(streets.edges), k=2), (0, 0)]:
        u, v = rng.sample(edge, 2)
        data = {"time": rng.choice(times), "length": rng.choice(lengths)}
        G.add_edge(u, v, **data)
        if G.is_directed() and rng.random() > one_way:
            G.add_edge(v, u, **(data if rng.random() < 0.8 else data | {"time": rng.choice(times)}))
    nodes = list(G)
    choices = {
        "source": (0.2, rng.choice(nodes)),
        "target": (0.2, rng.choice(nodes)),
        "weight": (0.7, "time"),
        "access_weight": (0.3, "length"),
        "demand": (0.3, rng.sample(nodes, rng.randint(1, len(nodes)))),
        "max_length": (0.3, round(rng.choice(list(times)) * rng.randint(1, 5), 1)),
        "population": (0.2, {v: rng.choice([0, 1, 7]) for v in nodes}),
    }
    options = {name: value for name, (chance, value) in choices.items() if rng.random() < chance}
    if "population" in options:
        options["population"][options.get("demand", nodes)[0]] = 3
    options["access"] = rng.choice(["either", "either", "to", "from"])
    return G, options | ({"detour": detour} if detour else {})


def with_closures(G, options, rng):
    """Give the question an `avoid`, the graph's own marks, or both."""
    avoids, marks = rng.choice([(True, False), (False, True), (True, True)])
    for *_, data in G.edges(data=True):
        data["kind"] = rng.choice(["street"] * 5 + ["track"])
        if marks and rng.random() < 0.3:
            data[rng.choice(["no_route", "no_route", "no_walking"])] = True
    next(iter(G.edges(data=True)))[-1]["kind"] = "track"
    if marks:
        G.graph["travel_rules"] = True
        nx.set_node_attributes(G, dict.fromkeys(rng.sample(list(G), 2), True), "no_homes")
    return G, options | ({"avoid": {"kind": ["track"]}} if avoids else {})
