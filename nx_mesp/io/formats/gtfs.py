"""GTFS `stop_times.txt`: an arc joins the stops that follow each other on a trip."""

import math
import re
from itertools import pairwise
from typing import Any

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.collector import Collector
from nx_mesp.io.formats import table
from nx_mesp.io.records import (
    unexpected,
)
from nx_mesp.io.source import Source
from nx_mesp.io.tables.rows import Rows


def read(source: Source) -> EdgeList:
    if source.settings.columns is not None:
        return table.read(source)
    rows = Rows.of(source)
    names, trips = rows.cells[0] if rows.cells else [], dict[str, list[Any]]()
    if not {"trip_id", "stop_id", "stop_sequence"} <= set(names):
        raise source.error("a GTFS stop_times.txt needs trip_id, stop_id and stop_sequence", 1)
    for cells, line in zip(rows.cells[1:], rows.numbers[1:], strict=True):
        call = dict(zip(names, cells, strict=False))
        if not (call.get("trip_id") and call.get("stop_id") and call.get("stop_sequence")):
            raise unexpected(source, "a GTFS trip, stop and sequence number", line)
        times = (_seconds(call.get(name, "")) for name in ("arrival_time", "departure_time"))
        trips.setdefault(call["trip_id"], []).append(
            (source.count(call["stop_sequence"], line), line, call["stop_id"], *times)
        )
    # Each pair of stops is one arc, with the time of its quickest trip.
    hops: dict[tuple[str, str], tuple[float, int]] = {}
    for calls in trips.values():
        for (_, _, u, _, leaves), (_, line, v, arrives, _) in pairwise(sorted(calls)):
            time = arrives - leaves if arrives >= leaves else math.inf
            hops[u, v] = min(hops.get((u, v), (math.inf, line)), (time, line))
    edges = Collector(source)
    for (u, v), (time, line) in hops.items():
        edges.add(u, v, {"travel_time": time if time < math.inf else "untimed"}, line, one_way=True)
    return edges.edge_list(directed=True)


def _seconds(clock: str) -> float:
    found = re.fullmatch(r"([0-9]{1,3}):([0-9]{2}):([0-9]{2})", clock)
    return math.nan if found is None else 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3])
