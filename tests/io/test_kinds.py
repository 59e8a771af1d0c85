"""Files as specifications allow them and as common tools write them: read rightly, or refused."""

import gzip
import io
import random
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import nx_mesp
from nx_mesp import ReadError, read_graph
from nx_mesp.io.reader import read_edges
from nx_mesp.io.source import Settings
from nx_mesp.io.tables import bulk, bulk_table

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")


def graphml(body, keys="", default="undirected"):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def gexf(body, namespace="http://gexf.net/1.3"):
    return f'<gexf xmlns="{namespace}" xmlns:viz="urn:viz"><graph>{body}</graph></gexf>'


def node(name, inside=""):
    return f'<node id="{name}">{inside}</node>'


def edge(u, v, extra="", inside=""):
    return f'<edge source="{u}" target="{v}" {extra}>{inside}</edge>'


# The ending, the text, and the edges as "u>v" or "u-v", with ":value" of the weight named last.
KINDS = {
    "nested": ("graphml", graphml(node("a") + node("box", f'<graph>{node("b")}{edge("b", "c")}</graph>') + node("c") + edge("a", "b")), "a-b b-c"),
    "defaults": ("graphml", graphml(edge("a", "b") + edge("b", "c", "", '<data key="k">2</data>'), '<key id="k" attr.type="int"><default>9</default></key>'), "a-b:9 b-c:2", "k"),
    "mixed": ("graphml", graphml(edge("a", "b") + edge("b", "c", 'directed="false"'), default="directed"), "a>b b>c c>b"),
    "unused": ("graphml", graphml(node("a", '<data key="k">Inf, or so</data>') + edge("a", "b"), '<key id="k" for="node" attr.name="x" attr.type="long"/>') + "\n\0\0", "a-b"),
    "yed": ("graphml", graphml(node("a", '<data key="k"><y:Shape><y:node/><y:Geometry x="1" y="2"/></y:Shape></data>') + edge("a", "b"), '<key id="k" yfiles.type="nodegraphics"/>'), "a-b"),
    "hyperedge": ("graphml", graphml('<hyperedge><endpoint node="a"/><endpoint node="b"/></hyperedge>'), "a-b"),
    "namespace": ("gexf", gexf(node("a", '<viz:color hex="#fff"/>') + edge("a", "b", 'weight="2.5"'), "http://www.gephi.org/gexf"), "a-b:2.5", "weight"),
    "mutual": ("gexf", gexf(edge("a", "b", 'type="directed"') + edge("b", "c", 'type="mutual"')), "a>b b>c c>b"),
    "titled": ("gexf", gexf('<attributes class="edge"><attribute id="0" title="km" type="float"><default>4</default></attribute><attribute id="1" title="l" type="liststring"/></attributes>' + edge("a", "b", "", '<attvalues><attvalue for="0" value="1.5"/><attvalue for="1" value="[x]"/></attvalues>') + edge("b", "c")), "a-b:1.5 b-c:4.0", "km"),
    "exponent": ("gml", 'Creator "igraph"\ngraph\n[ directed 1 node [ id 0 x NaN ] node [ id 1 x -Inf ]\n# note\nedge [ source 0 target 1 w 2e-07 ] ]', "0>1:2e-07", "w"),
    "overlaps": ("gfa2", "".join(f"S\t{s}\t50\t*\n" for s in "abcd") + "NOTE\tx\nE\t*\ta+\tb-\t40\t50$\t40\t50$\t*\nE\t*\tb+\tc+\t0\t0\t50$\t50$\t*\nE\t*\ta+\td+\t0\t50$\t0\t50$\t*\nE\t*\tc+\td+\t5\t9\t0\t4\t*\n", "a-b b-c"),
    "walks": ("gfa", "S\ta\t*\nS\tb\t*\nL\ta\t+\tb\t+\t*\nP\tp\ta+,b+\nW\ts\t1\tc\t0\t9\t>a>b\n", "a-b"),
    "project": ("paj", "*Partition p\n*Vertices 3\n1\n1\n2\n*Network n\n*Vertices 3\n*Arcs :1 \"road\"\n1 2 4\n*Edges\n2 3 5\n*Vector v\n*Vertices 3\n0.5\n1\n2\n", "1>2:4 2>3:5 3>2:5", "weight"),
    "two modes": ("net", "*Vertices 3 1\n*Matrix\n1 2\n", "1-2:1 1-3:2", "weight"),
    "dynamic": ("konect", "% asym dynamic\n2 3 -1 9\n1 2 +1 5\n2 3 +1 6\n2 4 +1 7\n", "1>2 2>4"),
    "doubled": ("col", "p edge 3 4\ne 1 2\ne 2 3\n", "1-2 2-3"),
    "flow": ("dimacs", "p min 2 1\nn 1 5\na 1 2 0 9 3\n", "1>2:3", "weight"),
    "multigraph": ("graph", "2 3 100\n1 2\n1\n", "1-1 1-2"),
    "sizes": ("graph", "2 1 100\n7 2\n7 1\n", "1-2"),
    "array": ("mtx", "%%MatrixMarket matrix array unsigned-integer general\n2 2\n0\n4\n0\n0\n", "2>1:4", "weight"),
    "sewer": ("inp", "[TITLE]\nx\n[JUNCTIONS]\nJ1 0\n[OUTFALLS]\nOut 0\n[STORAGE]\nS 0\n[CONDUITS]\nC j1 S 12.5 0\n[WEIRS]\nW S Out x\n", "J1>S:12.5 S>Out:0.0", "length"),
    "interactions": ("sif", "a pp b c\nd\n", "a-b a-c"),
    "skeleton": ("swc", "# cell\n1 1 0 0 0 1 -1\n2 3 3 4 0 1 1\n", "1-2:5.0", "length"),
    "timetable": ("gtfs", "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,25:10:00,25:10:00,b,10\nt,25:00:00,25:01:00,a,2\n", "a>b:540", "travel_time"),
    "cytoscape": ("json", '{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}], "edges": [{"data": {"source": "a", "target": "b"}}]}}', "a>b"),
    "bare matrix": ("csv", "0 2 0\n2 0 3\n0 3 0\n", "0-1:2 1-2:3", "weight"),
    "named matrix": ("csv", "km;b;a;c\na;1,5;;NA\nb;0;0;2\nc;-;-;-\n", "a>b:1.5 b>c:2.0", "weight"),
    "pandas matrix": ("csv", "0,1,2\n0.0,1.0,0.0\n1.0,0.0,1.0\n0.0,1.0,0.0\n", "0-1 1-2"),
    "r matrix": ("csv", '"X1" "X2" "X3"\n"1" 0 1 1\n"2" 1 0 0\n"3" 1 0 0\n', "1-2 1-3"),
    "r table": ("csv", '"V1" "V2" "km"\n"1" "a" "b" 3\n"2" "b" "c" 1e+05\n', "a>b:3.0 b>c:100000.0", "km"),
    "float ids": ("csv", ",u,v\n0,1,100000.0\n1,1e+05,3.0\n", "1>100000 100000>3"),
    "numbered columns": ("csv", "0,1,2\n0,1,1.5\n1,2,2.0\n", "0>1:1.5 1>2:2.0", "weight"),
    "no header after all": ("csv", "0,1,2\n1,2,3\n2,3,4\n3,4,5\n", "0>1:2 1>2:3 2>3:4 3>4:5", "weight"),
    "matrix of n1 and n2": ("csv", "n1,n2,n3,n4,n5\n0,1,0,0,0\n1,0,0,0,0\n0,0,0,0,0\n0,0,0,0,2\n0,0,0,2,0\n", "n1-n2:1 n4-n5:2", "weight"),
    "versions": ("csv", "1.0,1\n1,1.5\n", "1.0>1 1>1.5"),
    "other nouns": ("csv", "line,start_time,end_time,origin_airport,destination_airport\n1,2,3,a,b\n", "a>b"),
    "gephi": ("csv", "Source,Target,Type,Id\na,b,Directed,0\nb,c,Undirected,1\n", "a>b b>c c>b"),
    "one way": ("csv", "from,to,oneway\na,b,-1\nb,c,no\n", "b>a b>c c>b"),
    "units and totals": ("csv", "Pipes 2020\nfrom;to;length\n;;m\na;b;1,5\nb;c;2\nTotal;;3,5\n", "a>b:1.5 b>c:2.0", "length"),
    "a node called Total": ("csv", "from,to,km\na,Total,1\nTotal,7,2\n", "a>Total:1 Total>7:2", "km"),
    "remark": ("csv", "from,to,km\na,b,1 # new, they say\nb,c,2\n", "a>b:1 b>c:2", "km"),
    "numbered label": ("csv", "from,to\nwell,pump #1\nwell,pump #2\n", "well>pump_#1 well>pump_#2"),
    "quoted lines": ("csv", 'from,to,note\na,b,"x\n% y\n# z"\nb,c,\n', "a>b b>c"),
    "quoted commas": ("csv", 'a b "x, y"\nb c "z, w"\n', "a>b b>c"),
}  # fmt: skip


def described(G, weight=None):
    def one(u, v, data):
        ends = [str(end).replace(" ", "_") for end in (u, v)]
        return (">".join(ends) if G.is_directed() else "-".join(sorted(ends))) + (
            f":{data[weight]}" if weight else ""
        )

    return sorted(one(*row) for row in G.edges(data=True))


@pytest.mark.parametrize("name", KINDS)
def test_read_rightly(name):
    ending, text, edges, *weight = KINDS[name]
    G = read_graph(io.StringIO(text), ending, directed=True)
    assert described(G, *weight) == sorted(edges.split())
    assert "box" not in G
    assert nx.utils.edges_equal(
        nx.Graph(read_graph(io.StringIO(text), ending)).edges, nx.Graph(G).edges
    )


@pytest.mark.parametrize(
    "text, words",
    [
        ("a\tpd\tb\nb\tpp\tc\nc\tpp\td\nd\tpd\ta\n", "SIF"),
        ("2,3,1,1,0,1,1\n1,1,0,0,0,1,-1\n3,3,2,2,0,1,2\n4,3,2,5,0,1,2\n", "SWC"),
        ("0,a,b\n1,b,c\n2,c,d\n3,d,a\n", "--columns"),
        ("1 1 6 2.5\n2 6 7 1.5\n3 7 1 1.5\n4 7 8 9\n", "counts the rows.*--columns"),
        ("from_city,to_city,from_zone,to_zone\na,b,1,2\n", "'from_city' and 'to_city' or 'from_zone'"),
        ("lanes,here,there,km\n1,1,2,0.5\n2,2,3,1.5\n", "--columns"),
        ("Id,Label\n1,a\n2,b\n3,c\n", "list of nodes"),
        ("stop_id,stop_name,stop_lat,stop_lon\n1,a,2.5,3.5\n", "GTFS"),
        ("#x.py\n# GMT Mon\n# \n0 2\n1 {}\n2 {}\n", "adjacency list"),
        ("digraph {\na -> b\n}\n", "DOT"),
        ("1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("New York Boston {}\nSan Jose Reno {}\n", "quote labels"),
        (graphml('<hyperedge>' + '<endpoint node="a"/>' * 3 + '</hyperedge>'), "more than two"),
        ("*Network a\n*Vertices 2\n*Edges\n1 2\n*Network b\n", "line 5: a second network"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", "TNTP network file"),
    ],
)  # fmt: skip
def test_refused_by_name(text, words):
    with pytest.raises(ReadError, match=words):
        read_graph(io.StringIO(text))


def test_columns_can_be_numbered():
    assert described(
        read_graph(io.StringIO("0,a,b,4\n1,b,c,5\n"), columns=("2", "3")), "weight"
    ) == ["a-b:4", "b-c:5"]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("data", [True, ["w"], False])
def test_networkx_edge_lists_of_pixels(delimiter, data):
    G, file = (
        nx.relabel_nodes(nx.grid_2d_graph(3, 3), lambda v: (np.int64(v[0]), v[1])),
        io.BytesIO(),
    )
    nx.set_edge_attributes(G, np.float64(1.5), "w")
    nx.set_edge_attributes(G, float("inf"), "unused")
    nx.write_edgelist(G, file, delimiter=delimiter, data=data)
    H = read_graph(io.BytesIO(file.getvalue()))
    assert nx.is_isomorphic(G, H) and "(0, 1)" in H
    assert not data or {own.get("w", own.get("weight")) for *_, own in H.edges(data=True)} == {1.5}


def test_an_error_blames_the_edge_with_the_bad_value():
    values = ["1.5", "2.5", "nan", "4"]
    body = "\n".join(edge(i, i + 1, "", f'<data key="m">{x}</data>') for i, x in enumerate(values))
    G = read_graph(io.StringIO(graphml(body)))
    assert "line 3" in read_edges(io.StringIO(graphml(body)), None, Settings()).unusable["m"]
    assert len(nx.parse_graphml("".join(nx.generate_graphml(G)))) == 5
    with pytest.raises(ValueError, match=r"edge \('2', '3'\) has weight 'nan'"):
        nx_mesp.solve(G, weight="m")


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def test_workbooks():
    pipes = [
        ["Survey"],
        [],
        [None, "From", "To", "km"],
        [None, 1, 2.0, 1.234],
        [None, 2, "x", 2],
        [None, "Total", None, 3.234],
    ]
    assert described(read_graph(workbook(notes=[["by us"]], pipes=pipes)), "km") == [
        "1-2:1.234",
        "2-x:2.0",
    ]
    with pytest.raises(ReadError, match="'old', 'new' with --sheet"):
        read_graph(workbook(old=pipes, new=pipes))
    matrix = [[None, "a", "b"], ["a", 0, 7], ["b", 7, 0]]
    assert described(read_graph(workbook(old=pipes, new=matrix), layer="new"), "weight") == [
        "a-b:7"
    ]
    with pytest.raises(ReadError, match="truncated"):
        read_graph(io.BytesIO(workbook(old=pipes).getvalue()[:-30]))


@pytest.mark.parametrize("rows", [5, 1000])
def test_parquet_reads_like_its_csv(rows):
    table = pd.DataFrame(
        {"kind": "pipe", "u": range(rows), "v": np.arange(1.0, rows + 1), "km": np.arange(rows) / 8}
    )
    table = table.iloc[[*range(1, rows), 0]]
    G, H = (
        read_graph(io.BytesIO(content))
        for content in (table.to_parquet(), table.to_csv(index=False).encode())
    )
    assert nx.to_dict_of_dicts(G) == nx.to_dict_of_dicts(H) and len(G) == rows + 1


def large_files():
    rng = random.Random(0)
    rows = [(rng.randint(1, 300), rng.randint(1, 300), rng.randint(1, 9)) for _ in range(600)]

    def lines(pattern):
        return "".join(pattern.format(*row) for row in rows)

    table = "from,to,km,name\n" + lines("n{},n{},{}.5,main st\n")
    regular = [
        table,
        "# Directed graph\n" + lines("{}\t{}\n"),
        "u;v;km\n" + lines('"{}";{}.0;{},25\n'),
        "% sym\n" + lines("{} {} {}\n"),
        "p tw 300 600\nc note\n" + lines("{} {}\n"),
        "p sp 300 600\n" + lines("a {} {} {}\n"),
        "%%MatrixMarket matrix coordinate real general\n300 300 600\n" + lines("{} {} {}e-1\n"),
        table + "n1,n2,n/a,x\n",
    ]
    tails = [
        "Total,,9,\n",
        "# n1,n2,1,x\n",
        "n1 , n2,1,x\n",
        "from,to,km,name\n",
        "\nn1,n2,1,x\n",
        'n1,n2,1,"a\nb"\n',
    ]
    return [(text, True) for text in regular] + [(table + tail, False) for tail in tails]


@pytest.mark.parametrize("text, is_regular", large_files(), ids=range(14))
def test_a_large_file_reads_as_it_would_line_by_line(text, is_regular, monkeypatch):
    careful = read_graph(io.StringIO(text), directed=True)
    monkeypatch.setattr(bulk, "LARGE_TEXT", 0)
    quick = []
    for module, name in ((bulk, "numbers"), (bulk_table, "read")):
        own = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, own=own: quick.append(own(*a)) or quick[-1])
    G = read_graph(io.StringIO(text), directed=True)
    assert (quick[-1] is not None) == is_regular
    assert (list(G), nx.to_dict_of_dicts(G), G.graph) == (
        list(careful),
        nx.to_dict_of_dicts(careful),
        careful.graph,
    )


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "name, content",
    [
        ("max_unlisted_nodes", lambda: b"p tw 700000 1\n1 2\n"),
        ("max_expansion", lambda: gzip.compress(b"1 2\n" + b" " * 4_500_000)),
        ("max_line_kb", lambda: b"1 2" + b" " * 5_100_000),
        ("max_columns", lambda: b"u,v" + b"," * 20_000 + b"\na,b\n"),
        ("max_nesting", lambda: graphml("<a>" * 150 + "</a>" * 150 + node("a")).encode()),
        ("max_nesting", lambda: b"graph [ node [ id 1 " + b"a [ " * 150 + b"] " * 152),
    ],
)
def test_a_limit_is_named_and_can_be_raised(name, content):
    with pytest.raises(ReadError, match=f"past the limit {name}="):
        read_graph(io.BytesIO(content()))
    with nx.config.backends.mesp(**{name: 10**7}):
        assert len(read_graph(io.BytesIO(content())))


def test_an_archive_is_measured_before_it_is_unpacked():
    with pytest.raises(ReadError, match="max_expansion"):
        read_graph(io.BytesIO(zipped("xl/workbook.xml", b" " * 9_000_000)))
