"""Read a file into an edge list, or into a NetworkX graph."""

import os
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import IO, Any

import networkx as nx
import numpy as np

from nx_mesp.core.table.edge_list import EdgeList
from nx_mesp.io import records
from nx_mesp.io.build import oriented, to_networkx, with_optional_direction
from nx_mesp.io.collector import FORMAT, WAS_DIRECTED
from nx_mesp.io.registry import BY_ENDING, FORMATS, format_of
from nx_mesp.io.source import ReadError, Settings, Source
from nx_mesp.io.tables import bulk
from nx_mesp.runtime.garbage import collector_paused

File = str | os.PathLike[str] | IO[Any]

ONLY_IN = {
    "columns": "a table",
    **dict.fromkeys(("layer", "snap", "network"), "a map"),
    **dict.fromkeys(("direction_column", "direction_codes"), "a table or a layer"),
}


def read_graph(
    file: File,
    format: str | None = None,
    *,
    encoding: str | None = None,
    columns: tuple[str, str] | None = None,
    directed: bool = False,
    layer: str | None = None,
    crs: str | None = None,
    snap: float | None = None,
    network: str | None = None,
    direction_column: str | None = None,
    direction_codes: tuple[str, str] | None = None,
) -> nx.Graph:
    """Read a network from a file, plain or compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    file : path or open file
        A table of edges, a graph file, a map, a transit feed, a water model or a genome graph.
    format : str, optional
        A name from the manual's file formats, or a usual file name ending such as "csv". By default
        it is told from the content and the name.
    encoding : str, optional
        The text encoding, if the one detected is wrong.
    columns : pair of str, optional
        In a table, the names of the columns that hold an edge's ends, or their numbers from 1.
    directed : bool
        Keep the file's direction. A table's rows then run from their first end to their second. A
        file that says it is undirected stays so. Without `access`, the functions of this package
        take a water model, a genome graph or a walking network as undirected all the same.
    layer : str, optional
        The sheet of a workbook or the layer of a map, where there are several.
    crs : str, optional
        The coordinate system, such as "EPSG:32632", where the file lacks one or has a wrong one.
    snap : float, optional
        In a layer of lines without node ids, join line ends within this many metres. Default 0.1.
    network : "drive", "bus", "walk" or "bike", optional
        Which ways of an OpenStreetMap extract to take. Default "drive".
    direction_column : str, optional
        In a table or a layer, the column that marks one-way edges, if its name is no usual one.
    direction_codes : pair of str, optional
        That column's values for along the row and against it. All others then mean both ways.

    Returns
    -------
    NetworkX graph
        With every component. It is a multigraph only if parallel edges differ.
        `G.graph["directed_in_file"]` says whether the file gave its edges a direction. Where the
        file closes edges or nodes to a route, the graph says so, and `solve` obeys it.

    Raises
    ------
    ReadError
        If the file is broken, ambiguous or too large. It is a `ValueError`.
    OSError
        If the file cannot be opened.
    ImportError
        If the file is a map, and the `geo` extra is missing.

    See Also
    --------
    add_population, add_lines, solve

    Examples
    --------
    >>> import io, nx_mesp
    >>> G = nx_mesp.read_graph(io.StringIO("From;To;Length\\n007;NA;1,5\\n"))
    >>> list(G.edges(data=True))
    [('007', 'NA', {'Length': 1.5})]
    """
    direction = direction_column, direction_codes, directed
    settings = Settings(encoding, columns, layer, crs, snap, network, *direction)
    with collector_paused():
        edges = read_edges(file, format, settings)
        is_mostly_two_way = edges.graph_attrs[FORMAT] in ("epanet", "gfa") or network == "walk"
        if directed and edges.directed and is_mostly_two_way:
            edges = with_optional_direction(edges)
        return to_networkx(oriented(edges, directed))


def read_edges(file: File, format: str | None, settings: Settings) -> EdgeList:
    """Return the file's edges as they stand in it. `oriented` makes them fit to solve."""
    name = None if format is None else BY_ENDING.get(f".{format.lower()}", format.lower())
    if name is not None and name not in FORMATS:
        raise ReadError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    source = Source(file, settings)
    if len(source.data) < 10_000 and not source.data.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"):
        raise source.error("the file is empty")
    with collector_paused():
        name = name or format_of(source)
        edges = _read_unnamed(source) if name is None else _read_as(name, source)
    if not edges.n:
        raise source.error("the graph has no nodes")
    del source
    bulk.release_memory()
    crs = (
        {}
        if settings.crs is None or "crs" in FORMATS[name or "table"].settings
        else {"crs": settings.crs}
    )
    return replace(edges, graph_attrs={WAS_DIRECTED: False, **edges.graph_attrs, **crs})


def _read_as(name: str, source: Source) -> EdgeList:
    row = FORMATS[name]
    for setting, where in ONLY_IN.items():
        is_heeded = setting.partition("_")[0] in row.settings
        if getattr(source.settings, setting) is not None and not is_heeded:
            raise source.error(f"{setting} can be chosen only in {where}, and this is {name}")
    if not (row.has_long_lines or row.magic or name in ("excel", "gtfs")):
        source.check_lines()
    edges = import_module(f"nx_mesp.io.formats.{row.module}").read(source)
    return replace(edges, graph_attrs={FORMAT: name, **edges.graph_attrs})


def _read_unnamed(source: Source) -> EdgeList:
    """Read a file of no known format as a table, unless its first row counts the rest exactly."""
    source.check_lines()
    line, first, offset = records.first_record(source, "%")
    is_counts = 2 <= len(first) <= 4 and all(
        field.isascii() and field.isdigit() and len(field) < 20 for field in first
    )
    # No count can fit unless it is near that of the lines.
    lines = source.text.count("\n", offset) + 1
    if (
        is_counts
        and source.settings.columns is None
        and any(lines // 3 <= int(n) <= lines for n in first[:2])
    ):
        rows = sum(1 for _ in records.records(source, "%")) - 1
        for name, count in (("authors", first[1]), ("metis", first[0])):
            with suppress(ReadError):
                if rows and int(count) in (rows, len(source.lines) - line):
                    edges = _read_as(name, source)
                    if name == "metis" or len(np.union1d(edges.tails, edges.heads)) == edges.n:
                        flag = source.settings.flag("format", "table")
                        source.warn(f"read as a header of the format {name}; else use {flag}", line)
                        return edges
        if first[1] == str(rows) and len(first) == 2 and rows > 2:
            source.warn(
                "read as an edge; if these are counts of nodes and edges, remove them", line
            )
    return _read_as("table", source)
