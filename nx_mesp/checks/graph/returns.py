"""The checkers' own reading of which nodes a vehicle can get back between."""

from collections.abc import Hashable

import networkx as nx

from nx_mesp.checks.graph.turns import Street, Turns, banned_sequences


def parts_with_returns(
    streets: list[Street],
    number: dict[Hashable, int],
    middles: dict[Hashable, set[Hashable]] | None,
) -> list[set[Hashable]]:
    """Return sets of nodes, between any two of which a route leads. With `middles`, bans count.

    A strong component with bans keeps the nodes that have routes to and from its largest circuit.
    Its other nodes are divided again.
    """
    parts = list(nx.strongly_connected_components(nx.DiGraph(street[:2] for street in streets)))
    if middles is None:
        return parts
    part_of = {node: index for index, part in enumerate(parts) for node in part}
    inner = [street for street in streets if part_of[street.tail] == part_of[street.head]]
    if not (banned := banned_sequences(inner)):
        return parts
    turns = Turns(inner, number, banned, middles, None, set(), False)
    labels = [*number, *turns.copied]
    moves = nx.DiGraph((at, move.entered) for at, some in turns.moves.items() for move in some)

    def rank(circuit: set[int]) -> tuple[int, tuple[int, int]]:
        steps = {
            (number[labels[u]], number[labels[v]])
            for u in circuit
            for v in moves[u]
            if v in circuit
        }
        return -len(steps), min(steps)

    kept: dict[int, set[Hashable]] = {}
    circuits = (circuit for circuit in nx.strongly_connected_components(moves) if len(circuit) > 1)
    for state, *_ in sorted(circuits, key=rank):
        if (part := part_of[labels[state]]) not in kept:
            starts = {labels[at] for at in {state, *nx.ancestors(moves, state)} if at < len(number)}
            kept[part] = starts & {labels[at] for at in {state, *nx.descendants(moves, state)}}
    if not kept:
        return []
    taken = set().union(*kept.values())
    rest = [street for street in inner if taken.isdisjoint(street[:2])]
    return [*kept.values(), *parts_with_returns(rest, number, middles)]
