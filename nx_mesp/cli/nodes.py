"""The nodes that a user means, by name or by a coordinate."""

import csv
import os
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.core.table.edge_list import ABSENT, EdgeList
from nx_mesp.geometry.locations import places
from nx_mesp.io.collector import FORMAT
from nx_mesp.io.nearest import gap_in_words, nearest_nodes
from nx_mesp.io.numbers import PLAIN
from nx_mesp.io.source import Settings

COORDINATE = re.compile(rf"\s*(?P<x>{PLAIN.pattern})\s*,\s*(?P<y>{PLAIN.pattern})\s*")


def settings_for(role: str, flags: dict[str, Any]) -> Settings:
    """Return how to read a second file: by its own flags, and the network's."""
    names = ("crs", "encoding", "layer", "date", "headway")
    own = {name: flags.get(f"{role}_{name}") for name in names}
    network = {f"network_{name}": flags[name] for name in ("crs", "encoding")}
    return Settings(role=role, axes=flags.get(f"{role}_xy"), **own, **network)  # type: ignore[arg-type]


class Finder:
    """It finds nodes by name in the whole file, or by coordinates in the part that is solved."""

    def __init__(self, edges: EdgeList, flags: dict[str, Any]) -> None:
        self.edges = edges
        self.flags = flags

    @cached_property
    def names(self) -> dict[str, Hashable]:
        """The labels by their text.

        In a feed, a station also goes by its platforms and its name.
        """
        edges = self.edges
        names = dict[str, Hashable]()
        if edges.graph_attrs.get(FORMAT) == "gtfs" and "name" in edges.node_columns:
            own, platforms = (edges.node_columns[name] for name in ("name", "platforms"))
            counts = Counter(own)
            for label, name, some in zip(edges.labels, own, platforms, strict=True):
                names |= {name: label} if counts[name] == 1 and name is not ABSENT else {}
                names |= {} if some is ABSENT else dict.fromkeys(some.split(";"), label)
        return names | {edges.text_of(label): label for label in edges.labels}

    def by_name(self, name: str | None, role: str) -> Hashable:
        """Return the node with this name. It is None for no name, and for a coordinate."""
        if name is None or (
            name not in self.names and COORDINATE.fullmatch(name) and places(self.edges) is not None
        ):
            return None
        return self._named(name, role)

    def end(self, name: str | None, role: str, ground: EdgeList, among: Array) -> Hashable:
        """Return the node for a fixed end.

        A coordinate goes to the nearest `among` those marked.
        """
        if name is None or name in self.names:
            return self.by_name(name, role)
        found = COORDINATE.fullmatch(name)
        assert found is not None
        point = np.array([[float(found["x"]), float(found["y"])]])
        [node], [away], [is_far] = nearest_nodes(ground, point, None, among)
        if is_far and not (swapped := nearest_nodes(ground, point[:, ::-1], None, among))[2][0]:
            [node], [away], _ = swapped
            warnings.warn(
                f"the {role} is near the network only as latitude, longitude, so it is read so",
                stacklevel=1,
            )
        elif is_far:
            warnings.warn(
                f"the {role} is far from the network: {gap_in_words(ground, away)} from its "
                "nearest node",
                stacklevel=1,
            )
        return ground.labels[node]

    def demand(self, texts: Iterable[str], file: str | None) -> tuple[list[Hashable], list[str]]:
        """Return the demand nodes that the flags name, and the files that list more."""
        found = []
        files = [] if file is None else [file]
        for text in texts:
            if text in self.names:
                found.append(self.names[text])
            elif os.path.isfile(text):
                files.append(text)
            else:
                names = next(csv.reader([text], skipinitialspace=True), [])
                found += [self._named(name, "demand") for name in names]
        if texts and not (found or files):
            raise ValueError("the demand names no node")
        return found, files

    def _named(self, name: str, role: str) -> Hashable:
        if name not in self.names:
            examples = ", ".join(repr(str(label)) for label in self.edges.labels[:3])
            raise nx.NodeNotFound(
                f"{role} node {name!r} is not in the file, which has {examples}, ..."
            )
        return self.names[name]
