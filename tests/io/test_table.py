import bz2
import gzip
import io
import lzma
from functools import partial

import networkx as nx
import pytest

from nx_mesp import ReadError, read_graph
from nx_mesp.io.build import UNUSABLE
from nx_mesp.io.numbers import NotNumbers, parse_column

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")

CLEAN = "source,target,length\n007,7,1.5\n7,NA,2.25\nNA,Zürich,30\n"
EDGES = [("007", "7", 1.5), ("7", "NA", 2.25), ("NA", "Zürich", 30)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BARE = CLEAN.split("\n", 1)[1]


def read(content, **options):
    return read_graph(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace(",", separator) for separator in ["\t", ";", "|", " ", "   ", ", ", " , "]),
        *(CLEAN.encode(code) for code in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
        *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\n\n", ",,\n", "\n,,\n", "\n# no\n"]),
        *(
            pack(CLEAN.encode())
            for pack in [partial(gzip.compress, mtime=0), bz2.compress, lzma.compress]
        ),
        *(f"{title}\n{CLEAN}" for title in ["Pipes", "Pipes, 2020,\n", "My pipes; all", "sep=,"]),
        *(f"{names}\n{BARE}" for names in ["FROM,TO,LENGTH", "u,v,length", "Node1,Node2,Length"]),
        *(f"{names}\n{BARE}" for names in ["# source,target,length", "here,there,length", "Pipes"]),
        GERMAN,
        GERMAN.replace(";", "\t"),
        GERMAN.replace(";", " "),
        GERMAN.replace(";", " ").split("\n", 1)[1],
        BARE,
        "All of our pipes\n" + BARE.replace(",", " "),
        CLEAN.rstrip(),
        CLEAN + CLEAN,
        'source,target,length\n"007","7","1,5"\n7,NA,"2,25"\nNA,Zürich,30\n',
        'Length,note,ToNodeId,FromNodeId\n1.5,"a,\nb",7,007\n2.25,,NA,7\n30,"5""",Zürich,NA\n',
        "007 7 {'weight': 1.5}\n7 NA {'weight': 2.25, 'a': 1}\nNA Zürich {'weight': 30}\n",
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_ordinary_files_read_like_the_clean_one(content):
    edges = read(content).edges(data=True)
    lengths = [
        (u, v, x) for u, v, d in edges for k, x in d.items() if k.lower() in ("length", "weight")
    ]
    assert lengths == EDGES


@pytest.mark.parametrize(
    "text, edges",
    [
        ("u v\nv w\n", ["uv", "vw"]),
        ("a b\nc d\nd e\n", ["ab", "cd", "de"]),
        ("n1,n2\nn3,n4\n", [("n1", "n2"), ("n3", "n4")]),
        ("start,end\nend,park\n", [("start", "end"), ("end", "park")]),
        ("New York,Los Angeles\n", [("New York", "Los Angeles")]),
        ('"New York" Rome\n', [("New York", "Rome")]),
        ("#a,#b\n#b,c\n", [("#a", "#b"), ("#b", "c")]),
        ("1 2 # first\n2 3\n", ["12", "23"]),
        ("1\t2\n2 3\n3 4\n", ["12", "23", "34"]),
        ("gene_a,gene_b\nTP53,MDM2\n", [("TP53", "MDM2")]),
        ("source,target\nsource,a\na,target\n", [("source", "a"), ("a", "target")]),
        ("start,end,km\nstart,a,1\n", [("start", "a")]),
        ("a,b,NA\nb,c,1\n", ["ab", "bc"]),
        (",length,here,there\n0,1.5,a,b\n", ["ab"]),
        ("a -> b\nb -> c\n", ["ab", "bc"]),
        ("% bip unweighted\n1 1\n", [("L1", "R1")]),
    ],
)
def test_labels_that_could_mislead(text, edges):
    assert list(read(text).edges) == list(map(tuple, edges))


@pytest.mark.parametrize(
    "content, words",
    [
        ("", "empty"),
        ("# nothing\n", "no edges"),
        ("source,target\n", "no edges"),
        ("0 1 0 0 1 1\n1 0 1 0 0 0\n0 1 0 1 1 0\n1 0 0 0 1 0\n", "adjacency matrix"),
        ("<html>no such page</html>", "GraphML"),
        ('[{"source": 1, "target": 2}]', "JSON object"),
        ("start_x,start_y,end_x,end_y\n0,0,1,1\n", "line 1: cannot tell which two columns"),
        ("source,target\na,b\nc,\n", "line 3: an edge needs two ends"),
        ("source,target,length\na,b,1\nb,c,2,5\n", "line 3: expected 3 fields, found 4"),
        ("source,target,length\na,b,1\nb,c", "line 3: .*truncated"),
        ('source,target\na,b\n"c,d\ne,f\n', "line 3: a quote is never closed"),
        ("1 2\n2 3 4 5\n3 4\n", "line 2: expected 2 fields"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "promises 3 edges"),
        ("% sym unweighted\n% 3 3 3\n1 2\n", "promises 3 edges"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "truncated"),
        (lzma.compress(CLEAN.encode())[:-9], "truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (b"PK\x03\x04", "spreadsheet"),
        (b"a b\nc\0d e f g h i j k l m n o p\n", "line 2: this is binary"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_broken_tables(content, words):
    with pytest.raises(ReadError, match=words):
        read(content)


@pytest.mark.parametrize(
    "cells, numbers",
    [
        (["1", ""], [1, None]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234,5", "1 000"], [1234.5, 1000]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1e3", "2,5E-1"], [1000, 0.25]),
    ],
)
def test_numbers(cells, numbers):
    assert parse_column(cells) == numbers


@pytest.mark.parametrize("cells", [["1,234", "7"], ["1,5", "1.5"], ["1", "n/a"], ["nan"], ["1_0"]])
def test_not_numbers(cells):
    with pytest.raises(NotNumbers):
        parse_column(cells)


def test_a_column_that_is_no_weight_stays_text_with_its_reason():
    G = read('from,to,km\na,b,7\nb,c,"1,234"\n')
    assert G["b"]["c"]["km"] == "1,234"
    assert "line 3: column 'km': '1,234' could be 1234 or 1.234" in G.graph[UNUSABLE]["km"]


def test_parallel_edges_are_kept_only_if_they_differ():
    assert type(read("a b 1\nb a 1\n")) is nx.Graph
    assert [w for *_, w in read("a b 1\nb a 2\n").edges(data="weight")] == [1, 2]


def test_columns_and_encoding_can_be_named():
    assert list(read("x;y;z\n1;2;3\n", columns=("Z", "X")).edges) == [("3", "1")]
    assert list(read("Łódź,Plzeň".encode("cp1250"), encoding="cp1250")) == ["Łódź", "Plzeň"]
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert "Москва" in read("from,to\nМосква,Новосибирск\nМосква,Казань\n".encode("cp1251"))  # noqa: RUF001


def test_labels_that_look_alike_stay_apart_with_a_warning():
    with pytest.warns(UserWarning, match="'Boston' and 'BOSTON' look alike"):
        assert len(read("Boston,Salem\nSalem,BOSTON\n")) == 3


def test_the_size_limit_counts_unpacked_bytes():
    with nx.config.backends.mesp(max_input_mb=1), pytest.raises(ReadError, match="max_input_mb=1"):
        read(gzip.compress(b"1 2\n" * 300_000))
