"""The checkers' own reading of which nodes a vehicle can get back between."""

from collections.abc import Hashable

import networkx as nx

from nx_mesp.checks.graph.layout import Layout
from nx_mesp.checks.graph.turns import Street, Turns


def parts_with_returns(
    streets: list[Street],
    number: dict[Hashable, int],
    layout: Layout | None,
) -> list[set[Hashable]]:
    """Return sets of nodes, between any two of which a route leads. With a `layout`, bans count.

    A strong component with bans keeps the nodes that have routes to and from its largest circuit.
    Its other nodes are divided again.
    """
    parts = list(nx.strongly_connected_components(nx.DiGraph(street[:2] for street in streets)))
    if layout is None or not layout.rests:
        return parts
    part_of = {node: index for index, part in enumerate(parts) for node in part}
    inner = [street for street in streets if part_of[street.tail] == part_of[street.head]]
    if not inner:
        return parts
    turns = Turns(inner, number, layout, None, set(), False)
    labels = [*number, *turns.copied]
    moves = nx.DiGraph((at, move.entered) for at, some in turns.moves.items() for move in some)

    def steps_of(circuit: set[int]) -> set[tuple[int, int]]:
        pairs = ((u, v) for u in circuit for v in moves[u] if v in circuit)
        return {(number[labels[u]], number[labels[v]]) for u, v in pairs if labels[u] != labels[v]}

    ranked = [
        (-len(steps), min(steps), min(circuit))
        for circuit in nx.strongly_connected_components(moves)
        if (steps := steps_of(circuit))
    ]
    kept: dict[int, set[Hashable]] = {}
    for *_, state in sorted(ranked):
        if (part := part_of[labels[state]]) not in kept:
            starts = {labels[at] for at in {state, *nx.ancestors(moves, state)} if at < len(number)}
            kept[part] = starts & {labels[at] for at in {state, *nx.descendants(moves, state)}}
    if not kept:
        return []
    taken = set().union(*kept.values())
    rest = [street for street in inner if taken.isdisjoint(street[:2])]
    return [*kept.values(), *parts_with_returns(rest, number, layout)]
