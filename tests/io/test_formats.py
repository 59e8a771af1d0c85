import io
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nx_mesp import ReadError, read_graph
from tests.io.kinds import KINDS
from tests.support import EFFORT

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")

# Every sample is a triangle with a tail. The weighted ones have the lengths 1, 2, 3 and 4.
PAW = nx.Graph()
PAW.add_weighted_edges_from([(1, 2, 1), (2, 3, 2), (1, 3, 3), (3, 4, 4)])
EPANET = """[TITLE]
[not a section
[PIPES]
 p 1 2 1 12 100 ;note
 q 2 3 2 12 100
 r 1 3 3 12 100
 s 3 4 4 12 100
[JUNCTIONS]
1 0
2 0
[RESERVOIRS]
3 0
[TANKS]
4 0
[COORDINATES]
1 5.5 6
[END]
"""
SAMPLES = {
    "a.csv": "from,to,weight\n1,2,1\n2,3,2\n1,3,3\n3,4,4\n",
    "a.graphml": "\n".join(nx.generate_graphml(PAW)),
    "a.gexf": "\n".join(nx.generate_gexf(PAW)),
    "a.gml": "\n".join(nx.generate_gml(PAW)),
    "a.json": json.dumps(nx.node_link_data(PAW, edges="links")),
    "a.net": '*Vertices 4\n1 "a b" 0.1 0.2\n*Arcs\n1 2\n2 3 2 c Red\n*Edges\n1 3 3\n3 4 4\n',
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n4 4 4\n2 1 1\n3 2 2\n3 1 3\n4 3 4\n",
    "a.graph": "% note\n4 4 011\n9 2 1 3 3\n9 1 1 3 2\n9 1 3 2 2 4 4\n9 3 4\n",
    "a.dimacs": "c note\np sp 4 4\na 1 2 1\na 2 3 2\na 1 3 3\na 3 4 4\n",
    "a.inp": EPANET,
    "a.tntp": "<NUMBER OF LINKS> 4\t\n<END OF METADATA>\n~ a b\n"
    + "".join(f"\t{u}\t{v}\t900\t{w}\t;\n" for u, v, w in PAW.edges(data="weight")),
    "a.konect": "% sym positive\n% 4 4 4\n1 2\n2 3\t2\n1\t3 3 99\n3 4 4\n",
    "b.net": "*Vertices 4\n*Edgeslist\n3 1 2 4\n1 2\n",
    "b.paj": "*Vertices 4\n*Matrix\n0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n",
    "b.col": "p edge 4 4\ne 1 2\ne 2 3\ne 1 3\ne 3 4\n",
    "b.gr": "c note\np tw 4 4\n1 2\n2 3\n1 3\n3 4\n",
    "b.in": "4 4\n0 1\n1 2\n0 2\n2 3\n",
    "b.g6": nx.to_graph6_bytes(PAW, header=False).decode(),
    "b.s6": nx.to_sparse6_bytes(PAW).decode(),
    "b.gfa": "".join(
        [*(f"S\t{v}\tAC\n" for v in PAW), *(f"L\t{u}\t+\t{v}\t-\t0M\n" for u, v in PAW.edges)]
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_by_name_by_content_and_by_option(name, tmp_path):
    text = SAMPLES[name]
    file = tmp_path / name
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    ending = name.split(".")[1]
    for G in (
        read_graph(file),
        read_graph(io.StringIO(text)),
        read_graph(io.StringIO(text), ending),
    ):
        assert nx.is_isomorphic(G, PAW)
        if name.startswith("a"):
            lengths = [data.get("length", data.get("weight", 1)) for *_, data in G.edges(data=True)]
            assert sorted(lengths) == [1, 2, 3, 4]


@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in ("a.csv", "b.s6")])
def test_a_truncated_file_is_an_error(name):
    text = SAMPLES[name].rstrip()
    cut = text[
        : {"a.net": 30, "a.tntp": 80, "a.konect": 38, "b.net": 11, "a.inp": 100}.get(
            name, len(text) - min(5, len(text) // 2)
        )
    ]
    with pytest.raises(ReadError):
        read_graph(io.StringIO(cut), name.split(".")[1])


@pytest.mark.parametrize(
    "format_, text",
    [
        ("pace", "p tw 9000000000 1\n1 2\n"),
        ("dimacs", "p sp 9000000000 1\na 1 2 1\n"),
        ("metis", "9000000000 1\n2\n1\n"),
        ("authors", "9000000000 1\n1 2\n"),
        ("pajek", "*Vertices 9000000000\n*Edges\n"),
        ("sparse6", ":~~~~~~~~\n"),
        ("mtx", "%%MatrixMarket matrix array real general\n9000000000 9000000000\n"),
    ],
)
def test_a_header_of_billions_is_refused(format_, text):
    with pytest.raises(ReadError, match=r"line \d: the header claims .* max_input_nodes"):
        read_graph(io.StringIO(text), format_)


@pytest.mark.parametrize(
    "name, old, new, words",
    [
        ("b.gr", "3 4\n", "3 5\n", "line 6: node 5 is not between 1 and 4"),
        ("a.mtx", "2 1 1", "2 1 1,5", "line 3: expected an entry"),
        ("a.mtx", "4 4 4", "4 5 4", "not the square matrix"),
        ("a.graph", "9 3 4", "9 2 4", "line 5: node 3 lists node 4"),
        ("a.inp", "s 3 4", "s 3 5", "line 7: node '5' is no junction"),
        ("a.net", "1 3 3", "1 3 3,5", "line 7: expected a number"),
        ("b.gfa", "S\t4\tAC\n", "", "segment '4' is never defined"),
        ("a.json", '"target": 4', '"target": 5', "names a node"),
        ("a.graphml", "<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml', "entity"),
        ("b.g6", "\n", "\nCN\n", "line 2: a second graph"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(name, old, new, words, tmp_path):
    (tmp_path / name).write_text(SAMPLES[name].replace(old, new))
    with pytest.raises(ReadError, match=f"{name}.*{words}"):
        read_graph(tmp_path / name)


def test_osmnx_lengths_are_text_and_graphml_has_defaults():
    G = nx.MultiDiGraph([("a", "b", {"length": "2.5"}), ("b", "a", {"length": "2.5"}), ("b", "c")])
    G.graph["edge_default"] = {"length": "7"}
    H = read_graph(io.StringIO("\n".join(nx.generate_graphml(G))))
    assert list(H.edges(data="length")) == [("a", "b", 2.5), ("b", "c", 7)]
    assert H.graph["directed_in_file"]


def test_epanet_pumps_and_coordinates():
    G = read_graph(io.StringIO(EPANET.replace(" s 3 4", "[pumps]\n s 3 4")))
    assert (G["3"]["4"]["length"], G.nodes["1"]["x"]) == (0, 5.5)


NOISE = st.text("0123456789 \t\n,;.-+\"'#%*[]{}<>:eEpSL²\xe9", max_size=6).map(str.encode)


FUZZED = SAMPLES | {f"{name}.{ending}": text for name, (ending, text, *_) in KINDS.items()}


@settings(derandomize=True, database=None, deadline=None, max_examples=3000 * EFFORT)
@given(st.sampled_from(sorted(FUZZED)), st.booleans(), st.booleans(), st.data())
@pytest.mark.slow
def test_damaged_files_raise_only_the_documented_error(name, named, directed, data):
    content = FUZZED[name].encode()
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        gone = data.draw(st.sampled_from([0, 1, 3, 12, 10_000]))
        content = content[:at] + data.draw(NOISE | st.binary(max_size=3)) + content[at + gone :]
    try:
        with nx.config.backends.mesp(max_input_nodes=1000):
            G = read_graph(
                io.BytesIO(content), name.split(".")[1] if named else None, directed=directed
            )
    except ReadError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert len(G) and G.is_directed() <= directed
