"""The check of a line's stops."""

import math
from collections import defaultdict
from collections.abc import Hashable

from nx_mesp.checks.errors import VerificationError

# Stops may be nearer by this share. A length that is past a multiple by the next is on it.
TIE = 1e-8
ROUNDING = 1e-12


def check_stops(
    path: list[Hashable],
    along: list[float],
    stops: list[Hashable],
    spacing: float,
    via: list[set[Hashable]],
    name: str,
) -> None:
    """Check that the stops are on the line in order, at both ends, and neither many nor close.

    `along` has the line's length up to each of its nodes. A stop for an entry of the `via` may be
    one more, and may be close to an end or to another such stop.
    """
    if not stops or (stops[0], stops[-1]) != (path[0], path[-1]) or (path[1:] and not stops[1:]):
        raise VerificationError(f"{name} does not stop at both its ends")
    # The quotient is capped, as a tiny spacing would make it infinite.
    gaps = along[-1] / spacing if along[-1] < spacing * len(path) else len(path)
    most = max(min(2, len(path)), 1 + math.ceil(gaps * (1 - ROUNDING))) + len(via)
    if any(entry.isdisjoint(stops) for entry in via):
        raise VerificationError(f"{name} does not stop at each entry of via")
    forced = {path[0], path[-1]}.union(*via) if via else set()
    if len(stops) > most:
        raise VerificationError(f"{name} has {len(stops)} stops, where {most} are allowed")
    least_gap = spacing / 2 * (1 - TIE) if stops[2:] else 0
    # A line may pass a node twice. The earliest visit that fits leaves the most room for the rest.
    latest = 0
    visits_of = defaultdict(list)
    for at, node in enumerate(path):
        visits_of[node].append(at)
    for stop in stops[1:]:
        visits = [at for at in visits_of[stop] if at > latest]
        if not visits:
            raise VerificationError(f"{name} does not come to its stop {stop!r} in order")
        gap = 0 if {stop, path[latest]} <= forced else least_gap
        far_enough = [at for at in visits if along[at] - along[latest] >= gap]
        if not far_enough:
            raise VerificationError(
                f"{name}'s stop {stop!r} is within half the spacing of the last"
            )
        latest = far_enough[0]
