"""Brute force for banned turns and turn costs, on walks of arcs. It shares no code with nx_mesp."""

import heapq
import math
from functools import cache
from itertools import combinations_with_replacement

import networkx as nx
from shapely import LineString


def town_with_turns(rng, side=3):
    """A few blocks with one-way streets, bends, loops and dead ends, and its banned sequences."""
    grid = nx.grid_2d_graph(side, side + rng.choice([0, 1]))
    for edge in rng.sample(list(grid.edges), 2):
        grid.remove_edge(*edge)
        if not nx.has_path(grid, *edge):
            grid.add_edge(*edge)
    for u, v in rng.sample(list(grid.edges), 3):
        grid.remove_edge(u, v)
        nx.add_path(grid, [u, ((u[0] + v[0]) / 2, (u[1] + v[1]) / 2), v])
    G = nx.MultiDiGraph(travel_rules=True)
    number = {place: index for index, place in enumerate(grid)}
    for (x, y), node in number.items():
        G.add_node(node, x=x + rng.uniform(-0.24, 0.24), y=y + rng.uniform(-0.24, 0.24))
    is_measured = rng.random() < 0.5
    for ends in [*grid.edges, *rng.sample(list(grid.edges), rng.randint(0, 1))]:
        u, v = rng.sample([number[end] for end in ends], 2)
        length = rng.uniform(1, 3) if is_measured else rng.randint(1, 3)
        G.add_edges_from([(u, v), (v, u)][: 1 + (rng.random() < 0.8)], length=length)
    for node in rng.sample(list(G), rng.choice([0, 2, 4])):
        x, y = start = G.nodes[node]["x"], G.nodes[node]["y"]
        bends = [(x + rng.uniform(-0.3, 0.3), y + rng.uniform(-0.3, 0.3)) for _ in range(2)]
        length = rng.uniform(0.2, 2) if is_measured else 1
        G.add_edge(node, node, length=length, geometry=LineString([start, *bends, start]))
    for index, arc in enumerate(G.edges):
        G.edges[arc]["turn_name"] = f"s{index}"
    banned = set()
    for _ in range(rng.randint(4, 14) * side // 3):
        arcs = [rng.choice(list(G.edges))]
        for _ in range(rng.choice([1, 1, 2, 3])):
            arcs += rng.sample(onward := list(G.edges(arcs[-1][1], keys=True)), bool(onward))
        if arcs[1:]:
            banned.add(tuple(arcs))
            names = " ".join(G.edges[arc]["turn_name"] for arc in arcs[1:])
            data = G.edges[arcs[0]]
            data["banned_turns"] = f"{data.get('banned_turns', '')};{names}"
    return G, banned


class TurnOracle:
    def __init__(self, G, banned, turn_cost=None, demand=None):
        self.G = G
        self.banned = banned
        self.via = {arc for arcs in banned for arc in arcs[1:-1]}
        self.demand = demand or list(G)
        self.turn_cost = turn_cost or 0
        streets = nx.MultiGraph(list(G.edges(data=True)))
        self.apart = dict(nx.all_pairs_dijkstra_path_length(streets, weight="length"))
        self.is_mid_street = cache(self.is_mid_street)
        self.is_turn = cache(self.is_turn)
        self.walks_from = cache(lambda start: list(self._walks_from(start)))

    def is_mid_street(self, v):
        around = set(nx.all_neighbors(self.G, v))
        counts = [self.G.number_of_edges(*ends) for u in around for ends in ((u, v), (v, u))]
        return len(around) == 2 and max(counts) == 1 and v not in around

    def points_of(self, arc):
        if "geometry" in self.G.edges[arc]:
            return [complex(*point) for point in self.G.edges[arc]["geometry"].coords]
        return [complex(self.G.nodes[v]["x"], self.G.nodes[v]["y"]) for v in arc[:2]]

    def is_turn(self, before, after):
        a, b = self.points_of(before)[-2:]
        change = (self.points_of(after)[1] - b) / (b - a)
        return (
            not self.is_mid_street(before[1])
            and abs(math.atan2(change.imag, change.real)) > math.pi / 4
        )

    def toll(self, walk, arc):
        """What it costs to go on by `arc`, beyond its length. None if that is not allowed."""
        if not walk:
            return 0
        if any((*walk[at:], arc) in self.banned for at in range(max(0, len(walk) - 3), len(walk))):
            return None
        if self.G.nodes[arc[0]].get("no_through"):
            return None
        may_turn_round = not self.is_mid_street(arc[0]) and self.via.isdisjoint([walk[-1], arc])
        if arc[1] == walk[-1][0] and not may_turn_round:
            return None
        return self.turn_cost * self.is_turn(walk[-1], arc)

    def _walks_from(self, start):
        """Yield each walk and its cost, less those that end as a cheaper one does."""
        least = {}
        waiting = [(0, ())]
        while waiting:
            cost, walk = heapq.heappop(waiting)
            # A walk that ends as it did before has gone round a cycle of length 0.
            has_circled = any(walk[at : at + 3] == walk[-3:] for at in range(len(walk) - 3))
            if not has_circled and cost <= least.setdefault(walk[-3:], cost) + 1e-9:
                yield walk, cost
                for arc in self.G.edges(walk[-1][1] if walk else start, keys=True):
                    if (toll := self.toll(walk, arc)) is not None:
                        length = toll + self.G.edges[arc]["length"]
                        heapq.heappush(waiting, (cost + length, (*walk, arc)))

    def shortest(self, start):
        """Yield the nodes and the cost of the walks that are shortest to their last node."""
        least = {}
        for walk, cost in self.walks_from(start):
            nodes = [start, *(arc[1] for arc in walk)]
            if cost <= least.setdefault(nodes[-1], cost) + 1e-9:
                yield nodes, cost

    def lines(self, max_length=math.inf, source=None, target=None):
        """The nodes of each line."""
        found = (line for v in self.G if source in (None, v) for line in self.shortest(v))
        return {
            frozenset(nodes)
            for nodes, cost in found
            if cost <= max_length + 1e-9 and target in (None, nodes[-1])
        }

    def walks_to(self, nodes):
        return [min(self.apart[v][u] for u in nodes) for v in self.demand]

    def best(self, lines, count=1, radius=None):
        lines = [line for line in lines if not any(line < other for other in lines)]
        unions = {frozenset().union(*few) for few in combinations_with_replacement(lines, count)}
        if radius is None:
            return min(max(self.walks_to(nodes)) for nodes in unions)
        return max(sum(walk <= radius for walk in self.walks_to(nodes)) for nodes in unions)

    def measure(self, path, keys):
        """The length of a path and its cost. It must take no banned turn."""
        arcs = tuple(zip(path, path[1:], keys, strict=False))
        tolls = [self.toll(arcs[:index], arc) for index, arc in enumerate(arcs)]
        assert None not in tolls
        length = sum(self.G.edges[arc]["length"] for arc in arcs)
        return length, length + sum(tolls)
