"""Seeded families of long thin graphs, and bushy ones of the same classes, of about n nodes."""

import networkx as nx


def bubbles(n, rng, spoilt=0):
    """A chain of bubbles with twigs on one side of each, and on both sides of the `spoilt` ones."""
    G = nx.empty_graph(1)
    joint = 0
    sides = []
    while len(G) < n:
        size = rng.randint(1, 3)
        pair = [range(len(G) + side * size, len(G) + (side + 1) * size) for side in (0, 1)]
        for side in pair:
            nx.add_path(G, [joint, *side, pair[1].stop])
        G.add_edges_from(zip(*pair, strict=True))
        joint = pair[1].stop
        G.add_edge(rng.choice(pair[0]), len(G))
        sides.append(pair)
    for pair in rng.sample(sides, min(spoilt, len(sides))):
        G.add_edges_from(enumerate([*pair[0], *pair[1]], len(G)))
    return G


def spoilt_bubbles(n, rng):
    return bubbles(n, rng, spoilt=1)


def measured_bubbles(n, rng):
    """Bubbles whose sides tie in `length`, with twigs of measured lengths on both."""
    G = nx.Graph()
    for joint in range(0, n - 5, 5):
        halves = [rng.uniform(1, 2), rng.uniform(1, 2)]
        for side in (joint + 1, joint + 2):
            G.add_weighted_edges_from(
                zip((joint, joint + 5), (side, side), halves, strict=True), "length"
            )
            G.add_edge(
                side, side + 2, length=rng.uniform(0, 1) + rng.randrange(2) * (side % 5 == 1)
            )
    return G


def strip(n, rng):
    """A grid of four rows with some streets missing, and dead ends."""
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(max(2, n // 5), 4))
    kept = nx.minimum_spanning_tree(nx.Graph((*edge, {"weight": rng.random()}) for edge in G.edges))
    G.remove_edges_from([e for e in G.edges if not kept.has_edge(*e) and rng.random() < 0.3])
    G.add_edges_from(enumerate(rng.sample(list(G), len(G) // 4), len(G)))
    return G


def formula(n, rng, span=4):
    """A satisfiable formula: a layer for each variable, and clauses on neighbouring ones."""
    count = max(span, n // 14)
    G = nx.Graph(
        (2 * i + a, 2 * i + 2 + b) for i in range(count - 1) for a in (0, 1) for b in (0, 1)
    )
    G.add_edges_from((2 * i, 2 * i + 1) for i in range(count))
    truth = [rng.randrange(2) for _ in range(count)]
    for first in list(range(count - span + 1)) * 3:
        variables = rng.sample(range(first, first + span), 3)
        signs = [truth[variables[0]], rng.randrange(2), rng.randrange(2)]
        clause = len(G)
        for offset, (variable, sign) in enumerate(zip(variables, signs, strict=True), 1):
            nx.add_path(G, [clause, clause + offset, 2 * variable + sign])
    return G


def interval(n, rng, longest=4):
    """Intervals that begin at whole numbers, each of which meets the next."""
    return nx.Graph(
        (u, v) for u in range(n) for v in range(u + 1, min(n, u + 1 + _reach(rng, longest)))
    )


def _reach(rng, longest):
    return max(1, int(longest ** rng.random() + 0.5))


def chordal(n, rng, memory=6):
    """Each node joins a part of the clique that one of the `memory` nodes before it joined."""
    G = nx.empty_graph(1)
    cliques = [[0]]
    for v in range(1, n):
        last, *rest = cliques[rng.randrange(max(0, v - memory), v)]
        cliques.append([v, last, *(u for u in rest[:3] if rng.random() < 0.7)])
        G.add_edges_from((v, u) for u in cliques[-1][1:])
    return G


def distance_hereditary(n, rng, memory=4):
    """Each node is a leaf or a twin of one of the `memory` nodes before it."""
    G = nx.path_graph(2)
    for v in range(2, n):
        u = rng.randrange(max(0, v - memory), v)
        kind = rng.choice(["leaf", "leaf", "true twin", "false twin"]) if len(G[u]) < 8 else "leaf"
        joined = {"leaf": [u], "true twin": [u, *G[u]], "false twin": [*G[u]]}[kind]
        G.add_edges_from((v, w) for w in joined)
    return G


THIN = (
    bubbles,
    spoilt_bubbles,
    measured_bubbles,
    strip,
    formula,
    interval,
    chordal,
    distance_hereditary,
)
