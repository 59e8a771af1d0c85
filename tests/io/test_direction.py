"""One-way codes, costs for each direction, and levels, in tables and layers."""

import io
import json
import warnings

import networkx as nx
import pytest

import nx_mesp
from nx_mesp import ReadError, read_graph
from tests.maps import at


def noted(text, name="a.csv", **options):
    file = io.StringIO(text)
    file.name = name
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        G = read_graph(file, **{"directed": True} | options)
    return G, " ".join(str(note.message) for note in notes)


def layer(*features, **options):
    """Each is its points, in blocks, and its properties."""
    pytest.importorskip("geopandas")
    listed = [
        {"type": "Feature", "properties": properties}
        | {"geometry": {"type": "LineString", "coordinates": [at(*point) for point in points]}}
        for points, properties in features
    ]
    return noted(
        json.dumps({"type": "FeatureCollection", "features": listed}), "a.geojson", **options
    )


def star(name, codes, kind="table", **options):
    """Row i leads from a hub to leaf i. For each: > along it, < against it."""
    if kind == "table":
        rows = "".join(f"hub,leaf{index},{code}\n" for index, code in enumerate(codes))
        G, notes = noted(f"from,to,{name}\n{rows}", **options)
    else:
        ends = [{"from": "hub", "to": f"leaf{index}"} for index in range(len(codes))]
        lines = [([(0, 0), (1, i)], ends[i] | {name: code or None}) for i, code in enumerate(codes)]
        G, notes = layer(*lines, **options)
    arcs = {(u, v) for u, v, is_closed in G.to_directed().edges(data="no_route") if not is_closed}
    leaves = [f"leaf{index}" for index in range(len(codes))]
    found = ["<" * ((v, "hub") in arcs) + ">" * (("hub", v) in arcs) or "-" for v in leaves]
    return " ".join(found), notes


@pytest.mark.parametrize("kind", ["table", "layer"])
@pytest.mark.parametrize(
    "name, codes, expected, note",
    [
        ("ONEWAY", "FT|TF|B", "> < <>", ""),
        ("one_way", "F|T|B", "> < <>", ""),
        ("oneway", "yes|-1|no|", "> < <> <>", ""),
        ("oneway", "Y|N", "> <>", ""),
        ("OneWayDir", "+|-|", "> < <>", ""),
        ("DIR_TRAVEL", "F|T", "> <", ""),
        ("TravelDirection", "Positive|Negative|Both", "> < <>", ""),
        ("directionality", "in direction|inOppositeDirection|both directions", "> < <>", ""),
        ("TrafDir", "W|A|T|P", "> < <> -", "closed"),
        ("two_way", "yes|no", "<> >", ""),
        ("restriction", "FT|TF|", "> < <>", "taking 'restriction'"),
        ("direction", "forward|both", "> <>", "taking 'direction'"),
        ("Dir", "1|-1|0", "> < <>", "taking 'Dir'"),
        ("oneway", "F|T|", "> < <>", "F as along"),
        ("oneway", "t|f", "> <>", "T as true"),
        ("oneway", "FT|N|", "> - <>", "N as closed"),
        ("oneway", "FT|N", "> <>", "N as two-way"),
        ("oneway", "0|-1", "<> <", "not as true"),
        ("oneway", "1|2|0", "> <> <>", "unknown codes '2' in 1 rows"),
    ],
)
def test_codes(kind, name, codes, expected, note):
    found, notes = star(name, codes.split("|"), kind)
    assert found == expected and (note in notes if note else not notes)


def test_other_columns_are_left_alone_and_doubts_are_kept_for_direction():
    assert star("PRE_DIR", ["N", "W", ""], "layer") == ("<> <> <>", "")
    assert star("unit", ["ft", "ft"]) == ("> >", "")
    found, notes = star("direction", ["up", "down"], "layer")
    assert found == "<> <>" and "'direction' is not taken" in notes
    assert star("oneway", ["1", "2"], directed=False) == ("<> <>", "")
    G, notes = noted("from,to,oneway,direction\na,b,yes,TF\nb,c,no,B\n")
    assert set(G.edges) == {("b", "a"), ("b", "c"), ("c", "b")} and "different directions" in notes


def test_the_user_names_the_column_and_its_codes():
    assert star("kierunek", ["F", "T", "B"], direction_column="Kierunek") == ("> < <>", "")
    named = {"direction_column": "k", "direction_codes": ("2", "3")}
    assert star("k", ["2", "3", "1"], "layer", **named) == ("> < <>", "")
    assert star("oneway", ["F", "T"], direction_codes=("F", "T")) == ("> <", "")
    for options, words in (
        ({"direction_column": "j"}, "no column 'j'.*'k'"),
        ({"direction_column": "k"}, "unknown codes 'up'.*direction_codes="),
        (named, "neither of the codes"),
        ({"direction_codes": ("up", "down")}, "direction_column="),
    ):
        with pytest.raises(ReadError, match=words):
            star("k", ["up", "down"], **options)
    with pytest.raises(ReadError, match="only in a table or a layer"):
        noted("graph [ node [ id 1 ] ]", "a.gml", direction_column="k")


@pytest.mark.parametrize("along, against", [("cost", "reverse_cost"), ("FT_Minutes", "TF_Minutes")])
def test_each_direction_has_its_own_cost(along, against):
    text = (
        f"source,target,{along},{against}\n1,2,3,4\n2,3,5,-1\n3,4,-1,6\n4,5,7,1000000\n1,5,-1,-1\n"
    )
    G, notes = noted(text)
    costs = {u + v: cost for u, v, cost in G.edges(data=along)}
    assert costs == {"12": 3, "21": 4, "23": 5, "43": 6, "45": 7}
    assert "left out 1 rows" in notes and "huge" in notes
    plain = noted(text, directed=False)[0]
    assert nx_mesp.solve(plain, "1", "5", along).length == 3 + 5 + 6 + 7


def test_a_cut_line_shares_both_its_costs():
    long = [(0, 0), (1, 0), (4, 0)], {"cost": 8, "reverse_co": 40}
    G, _ = layer(long, ([(1, 0), (1, 1)], {"cost": 1, "reverse_co": -1}))
    assert sorted(round(cost) for *_, cost in G.edges(data="cost")) == [1, 2, 6, 10, 30]


def test_rows_that_are_listed_both_ways_are_not_doubled():
    G, notes = noted("u,v,oneway,minutes\na,b,no,1\nb,a,no,9\n")
    assert dict(G.edges.items()).keys() == {("a", "b"), ("b", "a")} and not notes
    G, notes = noted("u,v,oneway,minutes\na,b,no,1\nb,a,no,9\nb,c,no,2\n")
    assert (G["b"]["a"]["minutes"], G.size()) == (9, 4) and "listed both ways" in notes
    G, _ = noted("u,v,oneway,length\na,b,no,1\nb,a,no,9\nb,c,no,2\nc,b,no,2\nc,d,no,3\n")
    assert G.number_of_edges("b", "a") == 2 and G.size() == 8


def crossing(over, under, is_cut):
    """A street from west to east, over one from south to north."""
    if not is_cut:
        return [([(0, 1), (1, 1), (2, 1)], over(1, 1)), ([(1, 0), (1, 1), (1, 2)], under)]
    halves = [([(0, 1), (1, 1)], over(0, 1)), ([(1, 1), (2, 1)], over(1, 0))]
    return [*halves, ([(1, 0), (1, 1)], under), ([(1, 1), (1, 2)], under)]


@pytest.mark.parametrize("is_cut", [False, True])
@pytest.mark.parametrize(
    "names",
    [("F_ZLEV", "T_ZLEV"), ("FromLevel", "ToLevel"), ("F_ELEV", "T_ELEV"), ("layer",),
     ("startGradeSeparation", "endGradeSeparation"), ("NodeLevelF", "NodeLevelT")],
)  # fmt: skip
def test_an_overpass_is_no_junction(names, is_cut):
    def over(*levels):
        return dict(zip(names, levels if names[1:] else [1], strict=True))

    G, notes = layer(*crossing(over, dict.fromkeys(names, 0), is_cut))
    assert nx.number_connected_components(G) == 2 and len(G) == (6 if is_cut else 4)
    assert "overpasses: 1" in notes


def test_a_bridge_s_end_and_a_pipe_s_drop_are_junctions():
    bridge = ([(0, 1), (1, 1)], {"layer": 1}), ([(1, 0), (1, 1), (1, 2)], {"layer": None})
    assert nx.is_connected(layer(*bridge)[0])
    for heights in ((12, 11, 10, 9), (2.5, 2.25, 2, 1.5)):
        pipes = [{"from_elev": heights[i], "to_elev": heights[i + 1]} for i in (0, 2)]
        assert nx.is_connected(layer(([(0, 0), (1, 0)], pipes[0]), ([(1, 0), (2, 0)], pipes[1]))[0])


def test_a_node_s_id_is_split_by_level():
    rows = "w,x,0,1\nx,e,1,0\ns,x,0,0\nx,n,0,0\nx,m,0,0\n"
    G, _ = noted("from,to,F_ZLEV,T_ZLEV\n" + rows, directed=False)
    assert set(G["x@1"]) == {"w", "e"} and set(G["x"]) == {"s", "n", "m"}
