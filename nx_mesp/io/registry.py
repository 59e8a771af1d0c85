"""The one table of file formats, and how a file's format is told from its content and its name."""

import re
from typing import NamedTuple

from nx_mesp.io.source import Source


class Format(NamedTuple):
    """A file format.

    `module`, in `formats/`, has a function `read(source)` that returns an `EdgeList`.

    `magic` is how a binary file begins. A `signature` is an opening that only this format has, and
    counts for more than the name. A `hint` is one that a table could have too, and counts for
    less. `settings` are those that the reader heeds.
    """

    module: str
    endings: str
    signature: str = ""
    hint: str = ""
    magic: bytes = b""
    settings: str = ""
    has_long_lines: bool = False


def _after(comment: str, opening: str) -> str:
    return rf"(?:(?:{comment}).*\n\s*)*+(?:{opening})"


OSM_OPENINGS = (
    r"(?s:(?=<).*?<osm\b)",
    r'(?s:\{.{0,2000}?("elements"\s*:\s*\[\s*\{\s*"type"\s*:\s*"(node|way)"|"osm3s"))',
)
MAP_OPENINGS = (
    r'(?s:(?=[{\[]).*?"type"\s*:\s*"(Feature(Collection)?|Topology)")',
    r'\{\s*"(features|coordinates|geometries)"\s*:\s*\[',
    r'\{\s*"type"\s*:\s*"((Multi)?(LineString|Point|Polygon)|GeometryCollection)"',
    r'(?s:(?=\{).*?"geometryType"\s*:\s*"esri)',
    r"(?s:(?=<).*?(<(\w+:)?(kml|gpx|JCSDataFile)\b|opengis\.net/gml))",
    r"(?i:!table\b|version\s+\d+\s+charset\b)|#\s*@VGMT",
)
MAPS_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".fgb", ".mif", ".map", ".gdbtable")
NO_DATA = {
    r"(?i)<(!DOCTYPE\s+)?html\b": "a web page, not GraphML or other data; download the raw file",
    r"version \S*git-lfs": "a Git LFS pointer, not the data; fetch that with git lfs pull",
}

FORMATS = {
    "table": Format(
        "tables.table",
        ".csv .tsv .tab .edges .edgelist .el .snap .ncol .wkt",
        settings="columns snap direction",
    ),
    "matrix": Format("tables.matrix", ".adj"),
    "excel": Format("tables.excel", ".xlsx .xlsm", settings="columns layer snap direction"),
    "parquet": Format(
        "tables.parquet",
        ".parquet .geoparquet .pq",
        magic=b"PAR1",
        settings="columns snap crs direction",
    ),
    "konect": Format("tables.konect", ".konect", r"%\s*(sym|asym|bip)\b", settings="columns"),
    "mtx": Format("graphs.matrix_market", ".mtx .mm", r"(?i)%%MatrixMarket"),
    "graphml": Format(
        "graphs.graphml",
        ".graphml",
        r"(?s)(?=<).*?<(\w+:)?graphml\b",
        r"(?i)<(\?xml|!DOCTYPE|html)",
        has_long_lines=True,
    ),
    "gexf": Format("graphs.gexf", ".gexf", r"(?s)(?=<).*?<(\w+:)?gexf\b", has_long_lines=True),
    "osm": Format(
        "networks.osm",
        ".osm .pbf",
        "|".join(OSM_OPENINGS),
        magic=rb"(?s)\0\0\0.\n\tOSMHeader",
        settings="network",
        has_long_lines=True,
    ),
    "layer": Format(
        "tables.layer",
        ".gpkg .shp .geojson .geojsonl .geojsons .topojson .kml .gpx .jml .fgb .mif .dxf .dgn .gmt",
        "|".join(MAP_OPENINGS),
        magic=rb"SQLite format 3\0|\0\0\x27\x0a|fgb\x03|[\x08\xc8]\x09\xfe\x02",
        settings="columns layer snap crs direction",
        has_long_lines=True,
    ),
    "json": Format(
        "graphs.node_link", ".json .cyjs", r'\{\s*"', r"\[\s*[{\[]", has_long_lines=True
    ),
    "dimacs": Format(
        "graphs.dimacs",
        ".dimacs .col .clq",
        _after(r"c\b", r"p[ \t]+(sp|edges?|col|max|min)[ \t]+\d+[ \t]+\d+\s*\n\s*[acendvx]\b"),
    ),
    "pace": Format(
        "graphs.pace", ".gr", _after(r"c\b", r"p[ \t]+(tw|td|tdp|ds|vc|cep|tww)[ \t]+\d+[ \t]+\d+")
    ),
    "pajek": Format("graphs.pajek", ".net .paj", "(?i)" + _after("%", r"\*(network|vertices)\b")),
    "epanet": Format(
        "networks.epanet",
        ".inp",
        "(?i)" + _after(";", r"\[(title|junctions|reservoirs|tanks|pipes|options|conduits)\]"),
    ),
    "gml": Format(
        "graphs.gml", ".gml", _after(r"#|Creator\b|Version\b", r"graph\s*\["), has_long_lines=True
    ),
    "gfa": Format(
        "networks.gfa",
        ".gfa .gfa1 .gfa2",
        _after("#", r"H\t\w\w:[A-Za-z]:"),
        _after(
            "#",
            r"H\n|S\t\S+\t(\d+\t)?([*]|[ACGTNacgtn]+)\s|L\t\S+\t[+-]\t\S+\t[+-]\t|E\t\S+\t\S+[+-]\t\S+[+-]\t",
        ),
        has_long_lines=True,
    ),
    "graph6": Format(
        "graphs.graph6",
        ".g6 .graph6",
        r">>(graph|sparse)6<<",
        r":?[?-{}~][?-~]*\s*\Z",
        has_long_lines=True,
    ),
    "sparse6": Format("graphs.graph6", ".s6 .sparse6", has_long_lines=True),
    "tntp": Format(
        "networks.tntp",
        ".tntp",
        _after("~", r"<(NUMBER OF|FIRST THRU|ORIGINAL HEADER|END OF METADATA)"),
    ),
    "gtfs": Format(
        "networks.gtfs", "", r"(?i)(?=.*\btrip_id\b)(?=.*\bstop_sequence\b)", settings="columns"
    ),
    "sif": Format("graphs.sif", ".sif"),
    "swc": Format(
        "networks.swc",
        ".swc",
        hint=_after("#", r"\d+[ \t]+\d+([ \t]+[-+.\deE]+){4}[ \t]+-1[ \t]*\n"),
    ),
    "metis": Format("graphs.metis", ".graph .metis"),
    "authors": Format("graphs.authors", ".in"),
}
BY_ENDING = {ending: name for name, row in FORMATS.items() for ending in row.endings.split()}

# Files that a table reader might take for edges: what each is, its endings and its opening.
FOREIGN = [
    ("Graphviz DOT", ".dot .gv", _after("//|#", r"(?i:(strict\s+)?(di)?graph\b[^\n\[,;]*\s*\{)")),
    ("UCINET DL", ".dl", r"(?i)dl[\s,]+n[rc]?\s*="),
    ("GUESS GDF", ".gdf", r"(?i)nodedef>"),
    ("Netdraw VNA", ".vna", r"(?i)\*(node|tie) data"),
    ("LEDA", ".lgr", _after("#", r"LEDA\.GRAPH")),
    ("Trivial Graph Format", ".tgf", r"(\d+( .*)?\n)++#[ \t]*\n\d+ \d+"),
    ("LGL", ".lgl", r"# [^\s,;|]+\n[^\s,;|]+\n"),
    ("a NetworkX adjacency list", ".adjlist", r"#.*\n# GMT "),
    ("a Newick tree", ".nwk .newick", r"\(+[^\s]*\)[^\s]*;\s*\Z"),
    ("FASTA or FASTG", ".fa .fasta .fastg", r">\S.*\n[ACGTNacgtn]{10}"),
    ("TSPLIB", ".tsp", r"NAME\s*:.*\n(COMMENT|TYPE)\s*:"),
    ("SteinLib STP", ".stp", r"33D32945"),
    ("a surface mesh", ".obj .ply .off .stl", _after("#", r"ply\nformat|OFF\n|v( [-.\de]+){3}\n")),
]
OTHER_GTFS_TABLE = (
    r"(?=.*\b(stop_lat|route_short_name|shape_pt_lat|service_id|agency_url)\b)(?!.*\b(from|source))"
)


def format_of(source: Source, refuses_foreign: bool = True) -> str | None:
    """Return the name of a file's format, or None where nothing speaks against a table."""
    if source.members:
        return _format_of_archive(source)
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or encrypted spreadsheet; save it as .xlsx or CSV")
    for binary, row in FORMATS.items():
        if row.magic and re.match(row.magic, source.data):
            return binary
    if source.suffix == ".gdbtable":
        return "layer"
    opening = source.text[:50_000].lstrip()
    for pattern, kind in NO_DATA.items():
        if re.match(pattern, opening):
            raise source.error(f"this is {kind}")

    def first_match(field: str) -> str | None:
        patterns = ((name, getattr(row, field)) for name, row in FORMATS.items())
        return next(
            (name for name, pattern in patterns if pattern and re.match(pattern, opening)), None
        )

    name = first_match("signature") or BY_ENDING.get(source.suffix) or first_match("hint")
    if name not in (None, "table") or not refuses_foreign:
        return name
    as_table = source.settings.flag("format", "table")
    if re.match(OTHER_GTFS_TABLE, opening):
        raise source.error(
            "this is one table of a GTFS feed; give the feed's ZIP archive or folder, or use "
            f"{as_table} if it lists edges"
        )
    for kind, endings, pattern in FOREIGN:
        if source.suffix in endings.split() or re.match(pattern, opening):
            raise source.error(
                f"this looks like {kind}, which is not read; save the network as GraphML or as a "
                f"table of edges, or use {as_table} if it is one"
            )
    return name


def _format_of_archive(source: Source) -> str:
    names = [name.lower() for name in source.members]
    if "xl/workbook.xml" in names:
        return "excel"
    if any(re.search(r"(^|[/\\])stop_times\.txt$", name) for name in names):
        return "gtfs"
    if any(name.endswith(MAPS_IN_ARCHIVES) for name in names):
        return "layer"
    if any(name.endswith(".zip") for name in names):  # downloads often wrap their feeds
        return "gtfs"
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise source.error("this kind of spreadsheet is not read; save it as .xlsx or CSV")
    if "stops.txt" in names and "trips.txt" in names:
        raise source.error("this GTFS feed has no stop_times.txt, and so no network")
    raise source.error("this ZIP archive has no GTFS feed and no map; unpack it, and give one file")
