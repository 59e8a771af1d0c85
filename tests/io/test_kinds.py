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
from tests.io.kinds import KINDS, edge, graphml, node
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")


def described(G, weight=None):
    def one(u, v, data):
        ends = [str(end).replace(" ", "_") for end in (u, v)]
        return (">".join(ends) if G.is_directed() else "-".join(sorted(ends))) + (
            f":{data[weight]}" if weight else ""
        )

    return sorted(one(*row) for row in G.edges(data=True))


@pytest.mark.parametrize("name", KINDS)
def test_read_rightly(name):
    ending, text, edges, weight = KINDS[name]
    G = read_graph(io.StringIO(text), ending, directed=True)
    assert described(G, weight) == sorted(edges.split())
    assert "box" not in G
    assert nx.utils.edges_equal(
        nx.Graph(read_graph(io.StringIO(text), ending)).edges, nx.Graph(G).edges
    )


@pytest.mark.parametrize(
    "text, words",
    [
        ("a\tpd\tb\nb\tpp\tc\nc\tpp\td\nd\tpd\ta\n", "SIF"),
        ("2,3,1,1,0,1,1\n1,1,0,0,0,1,-1\n3,3,2,2,0,1,2\n4,3,2,5,0,1,2\n", "SWC"),
        ("0,a,b\n1,b,c\n2,c,d\n3,d,a\n", "columns="),
        ("1 1 6 2.5\n2 6 7 1.5\n3 7 1 1.5\n4 7 8 9\n", "counts the rows.*columns="),
        (
            "from_city,to_city,from_zone,to_zone\na,b,1,2\n",
            "'from_city' and 'to_city' or 'from_zone'",
        ),
        ("lanes,here,there,km\n1,1,2,0.5\n2,2,3,1.5\n", "columns="),
        ("Id,Label\n1,a\n2,b\n3,c\n", "list of nodes"),
        ("stop_id,stop_name,stop_lat,stop_lon\n1,a,2.5,3.5\n", "GTFS"),
        ("#x.py\n# GMT Mon\n# \n0 2\n1 {}\n2 {}\n", "adjacency list"),
        ("digraph {\na -> b\n}\n", "DOT"),
        ("1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("New York Boston {}\nSan Jose Reno {}\n", "quote labels"),
        (graphml("<hyperedge>" + '<endpoint node="a"/>' * 3 + "</hyperedge>"), "more than two"),
        ("*Network a\n*Vertices 2\n*Edges\n1 2\n*Network b\n", "line 5: a second network"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", "TNTP network file"),
    ],
)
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
    G = nx.relabel_nodes(nx.grid_2d_graph(3, 3), lambda v: (np.int64(v[0]), v[1]))
    file = io.BytesIO()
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
    book = openpyxl.Workbook()
    file = io.BytesIO()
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
    with pytest.raises(ReadError, match="'old', 'new' with layer="):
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


def test_advice_names_python_s_arguments_or_the_command_s_flags(tmp_path):
    file = tmp_path / "a.txt"
    file.write_text("0,a,b\n1,b,c\n2,c,d\n3,d,a\n")
    with pytest.raises(ReadError, match=r"number them with columns=$"):
        read_graph(file)
    assert "number them with --columns" in run(f"solve {file}", 1).stderr
    with nx.config.backends.mesp(max_input_mb=0), pytest.raises(ReadError) as refusal:
        read_graph(file)
    assert str(refusal.value).endswith("raise nx.config.backends.mesp.max_input_mb")
