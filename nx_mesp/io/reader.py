"""Tell a file's format from its content and its name, and read it."""

import gc
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import networkx as nx

from nx_mesp.io import library, numbered
from nx_mesp.io.formats.epanet import read_epanet
from nx_mesp.io.formats.gfa import read_gfa
from nx_mesp.io.formats.pajek import read_pajek
from nx_mesp.io.formats.table import read_table
from nx_mesp.io.source import ReadError, Source

# Each format's reader and its file name endings.
FORMATS: dict[str, tuple[Callable[[Source], nx.Graph], str]] = {
    "table": (read_table, ".csv .tsv .tab .edges .edgelist .el .konect .snap"),
    "graphml": (library.read_graphml, ".graphml"),
    "gml": (library.read_gml, ".gml"),
    "gexf": (library.read_gexf, ".gexf"),
    "pajek": (read_pajek, ".net .paj"),
    "json": (library.read_json, ".json"),
    "graph6": (library.read_graph6, ".g6 .graph6"),
    "sparse6": (library.read_graph6, ".s6 .sparse6"),
    "mtx": (library.read_matrix_market, ".mtx .mm"),
    "metis": (numbered.read_metis, ".graph .metis"),
    "pace": (numbered.read_pace, ".gr"),
    "dimacs": (numbered.read_dimacs, ".dimacs .col .clq"),
    "authors": (numbered.read_authors, ".in"),
    "gfa": (read_gfa, ".gfa"),
    "epanet": (read_epanet, ".inp"),
}
BY_ENDING = {ending: name for name, (_, endings) in FORMATS.items() for ending in endings.split()}

# Openings that only one format has. They count for more than the file's name.
SIGNATURES = {
    "mtx": r"(?i)%%MatrixMarket",
    "graphml": r"(?s)(?=<).*?<graphml\b",
    "gexf": r"(?s)(?=<).*?<gexf\b",
    "dimacs": r"(c\b.*\n\s*)*p[ \t]+(sp|edges?|col)[ \t]+\d+[ \t]+\d+\s*\n\s*[acendvx]\b",
    "pace": r"(c\b.*\n\s*)*p[ \t]+(tw|td|tdp|ds|vc|cep|tww)[ \t]+\d+[ \t]+\d+",
    "pajek": r"(?i)(%.*\n\s*)*\*(network|vertices)\b",
    "epanet": r"(?i)(;.*\n\s*)*\[(title|junctions|reservoirs|tanks|pipes|options)\]",
    "gml": r"((#|Creator\b|Version\b).*\n\s*)*graph\s*\[",
    "json": r'\{\s*"',
    "gfa": r"(#.*\n\s*)*H\t\w\w:[A-Za-z]:",
    "graph6": r">>(graph|sparse)6<<",
}
# Openings that a table could have too, so they count only where the name says nothing.
HINTS = {
    "gfa": r"(#.*\n\s*)*(H\n|S\t\S+\t([*]|[ACGTNacgtn]+)\s|L\t\S+\t[+-]\t\S+\t[+-]\t)",
    "graph6": r":?[?-{}~][?-~]*\s*\Z",
    "graphml": r"(?i)<(\?xml|!DOCTYPE|html)",
    "json": r"\[\s*[{\[]",
}


def read_graph(
    file: str | os.PathLike[str] | IO[Any],
    format: str | None = None,
    *,
    encoding: str | None = None,
    columns: tuple[str, str] | None = None,
) -> nx.Graph:
    """Read a network from a file, plain or compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    file : path or open file
    format : str, optional
        One of table, graphml, gml, gexf, pajek, json, graph6, sparse6, mtx, metis, pace, dimacs,
        authors, gfa and epanet, or a usual file name ending such as "csv". By default it is told
        from the content and the name.
    encoding : str, optional
        The text encoding, if the one detected is wrong.
    columns : pair of str, optional
        In a table, the names of the columns that hold an edge's ends.

    Returns
    -------
    NetworkX graph
        Undirected, with every component. It is a `MultiGraph` only if parallel edges differ in
        their data. `G.graph["directed_in_file"]` says whether directions were dropped.

    Raises
    ------
    ReadError
        If the file is broken, ambiguous or too large. It is a `ValueError`.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import io, nx_mesp
    >>> G = nx_mesp.read_graph(io.StringIO("From;To;Length\\n007;NA;1,5\\n"))
    >>> list(G.edges(data=True))
    [('007', 'NA', {'Length': 1.5})]
    """
    name = None if format is None else BY_ENDING.get(f".{format.lower()}", format.lower())
    if name is not None and name not in FORMATS:
        raise ReadError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    source = Source(file, encoding)
    if not source.text.strip():
        raise source.error("the file is empty")
    with _collector_paused():
        name = name or _format_of(source)
        if columns is not None:
            if name not in (None, "table"):
                raise source.error(f"columns can be chosen only in a table, and this is {name}")
            return read_table(source, columns)
        G = _read_unnamed(source) if name is None else FORMATS[name][0](source)
    if not len(G):
        raise source.error("the graph has no nodes")
    return G


def _format_of(source: Source) -> str | None:
    opening = source.text[:50_000].lstrip()

    def first_match(patterns: dict[str, str]) -> str | None:
        return next(
            (name for name, pattern in patterns.items() if re.match(pattern, opening)), None
        )

    return first_match(SIGNATURES) or BY_ENDING.get(source.suffix) or first_match(HINTS)


def _read_unnamed(source: Source) -> nx.Graph:
    """A table, unless its first row counts all the rest exactly, as only a header would."""
    line, first = next(numbered.records(source, "%"), (1, []))
    if 2 <= len(first) <= 4 and all(field.isascii() and field.isdigit() for field in first):
        rows = sum(1 for _ in numbered.records(source, "%")) - 1
        for name, count in (("authors", first[1]), ("metis", first[0])):
            with suppress(ReadError):
                if rows and source.count(count, line) in (rows, len(source.lines) - line):
                    G = FORMATS[name][0](source)
                    if name == "metis" or not nx.number_of_isolates(G):
                        source.warn(
                            f"read as a header of the format {name}; else use --format table", line
                        )
                        return G
        if first[1] == str(rows) and len(first) == 2 and rows > 2:
            source.warn(
                "read as an edge; if these are counts of nodes and edges, remove them", line
            )
    return read_table(source)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A graph is millions of containers that all survive, so collecting only doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
