"""What a certificate claims: that no admissible path meets all of some balls."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from nx_mesp.checks.graph.arcs import FAR, Arcs, Array
from nx_mesp.runtime.jit import kernel

FULL = -1


@dataclass(frozen=True)
class Claim:
    """The balls and the rules for a path. `balls[v]` has a bit for each ball that holds node v.

    Unused bits are set. A path runs along `route`, from `source` and to `target` if they are given.
    It is at most `max_length` long, and its ends are at least `span` apart. None begins at a node
    that is `off_route`. With turns, it starts at none of `no_start`, and ends at none of `no_end`.
    """

    route: Arcs
    balls: Array
    source: int | None
    target: int | None
    max_length: int
    detour: Fraction
    span: int
    off_route: Sequence[int] = ()
    no_start: Array = field(default_factory=lambda: np.empty(0, np.int64))
    no_end: Array = field(default_factory=lambda: np.empty(0, np.int64))

    @cached_property
    def may_start(self) -> Array:
        return ~np.isin(np.arange(self.route.n), self.no_start)

    @cached_property
    def may_end(self) -> Array:
        return ~np.isin(np.arange(self.route.n), self.no_end)

    def starts_before(self, nodes: Array) -> Array:
        """Return the possible starts that are among `nodes`, or lead to one past no other start."""
        if not len(self.no_start):
            return nodes
        route = self.route
        kept = ~self.may_start[route.heads]
        back = Arcs(
            route.n, route.heads[kept], route.tails[kept], route.lengths[kept], route.scale, False
        )
        is_near = back.distances(nodes.tolist()) <= min(self.max_length, FAR - 1)
        return np.flatnonzero(is_near & self.may_start)

    def longest_to(self, distance: Array) -> Array:
        """Return how long a path may be at each node, or -1, given the distances from its start."""
        longest = np.minimum(self.stretched(distance) + self.route.scale.tolerance, self.max_length)
        return np.where(distance < FAR, longest, -1)

    def length_limit(self, distance: Array) -> Array:
        """Return how long a path that ends at each node may be, or -1 if none may end there."""
        may_end = self.may_end & (distance >= self.span)
        if self.target is not None:
            may_end &= np.arange(len(distance)) == self.target
        return np.where(may_end, self.longest_to(distance), -1)

    def stretched(self, distance: Array) -> Array:
        if not self.detour:
            return distance
        extra = distance.astype(object) * self.detour.numerator // self.detour.denominator
        return np.minimum(distance + extra, FAR // 2).astype(np.int64)


def is_full(balls: Array) -> Array:
    return (balls == FULL).all(axis=-1)


@kernel
def _pass_on(tails: Array, heads: Array, balls: Array) -> bool:
    changed = False
    for arc in range(len(tails)):
        for word in range(balls.shape[1]):
            new = balls[tails[arc], word] & ~balls[heads[arc], word]
            balls[heads[arc], word] |= new
            changed |= new != 0
    return changed


def gather(balls: Array, tails: Array, heads: Array) -> Array:
    """Return for each node the balls that some walk to it along these arcs meets."""
    balls = balls.copy()
    tails = np.ascontiguousarray(tails)
    heads = np.ascontiguousarray(heads)
    if _pass_on(tails, heads, balls):
        # Where arcs of length 0 make cycles, balls travel against the arcs' order too.
        while _pass_on(tails[::-1].copy(), heads[::-1].copy(), balls):
            _pass_on(tails, heads, balls)
    return balls
