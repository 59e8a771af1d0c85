"""`add_population` and `add_lines` only add to a graph, and lose nobody in silence."""

import copy
import pickle
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import nx_mesp
from nx_mesp import ReadError, add_lines, add_population
from tests.placing import towns
from tests.placing.towns import CORNER, box, frame, points, street, walks

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("lines_first", [False, True])
def test_old_nodes_and_distances_stay(kind, lines_first):
    rng = random.Random(1)
    G = towns.town(rng, side=5, kind=kind)
    loop = shapely.LineString(
        [G.nodes[0]["x"], G.nodes[0]["y"]] + np.array([0, -90, 90, 0])[:, None]
    )
    G.add_edge(0, 0, length=loop.length, travel_time=40, toll=1, geometry=loop)
    before = copy.deepcopy(G)
    people = pd.concat([towns.homes(rng, 40, 0, 1100), towns.districts(rng, 5)])
    stops = towns.homes(rng, 30, 0, 1100).drop(columns="population")
    H = add_lines(G, stops)[0] if lines_first else G
    H = add_population(H, people)
    H = H if lines_first else add_lines(H, stops)[0]
    assert nx.utils.graphs_equal(G, before) and type(H) is kind and list(H)[: len(G)] == list(G)
    assert {v for v, added in H.nodes(data="added") if added} == set(H) - set(G)
    for weight in ("length", "travel_time", "toll"):
        for start in (0, 7, 24):
            old, new = (nx.shortest_path_length(one, start, weight=weight) for one in (G, H))
            assert {v: new[v] for v in G if v in new} == pytest.approx(old, rel=1e-12)
    pieces = [edge for edge in H.edges(data=True) if not edge[2].get("connector")]
    assert sum(data["length"] for *_, data in pieces) == pytest.approx(G.size("length"))
    for u, v, data in pieces:
        tips = [data["geometry"].coords[end] for end in (0, -1)]
        ends = [(H.nodes[end]["x"], H.nodes[end]["y"]) for end in (u, v)]
        assert tips == ends or (not H.is_directed() and tips == ends[::-1])
        assert data["geometry"].length == pytest.approx(data["length"], rel=1e-4)
        assert data.get("lanes", 2) == 2


def test_a_point_walks_straight_to_the_street_and_no_route_follows_it():
    H = add_population(street(), points((300, 120), (700, 0), (1000, 0), people=[5, 7, 9]))
    assert walks(H) == {420: 5, 700: 7, 1000: 9} and len(H) == 5
    assert walks(H, "travel_time") == {round(30 + 120 * 0.72): 5, 70: 7, 100: 9}
    solution = nx_mesp.solve(H, weight="length", population="population")
    assert solution.eccentricity == pytest.approx(120, abs=0.1)
    nx_mesp.verify(H, solution, optimality=True)


def test_nobody_walks_to_a_street_that_is_closed_to_walkers():
    G = street()
    G.graph["travel_rules"] = True
    G.add_node("north", x=CORNER[0] + 1000, y=CORNER[1] + 600)
    G.add_edge("west", "north", length=1166, travel_time=40, no_walking=True)
    assert walks(add_population(G, points((500, 290)))) == {790: 1}


def test_a_zone_keeps_the_share_that_is_within_the_extent():
    with pytest.warns(UserWarning, match=r"a population of 300\S* is outside"):
        H = add_population(street(), box(200, -100, 400, 1400, people=500))
    assert H.graph["population_outside"] == pytest.approx(300, rel=1e-3)
    assert sum(walks(H).values()) == pytest.approx(200, rel=1e-3)
    assert (min(walks(H)), max(walks(H))) == pytest.approx((200, 400), abs=10)


def test_a_zone_with_no_street_is_a_point_at_its_centre():
    assert walks(add_population(street(), box(500, 100, 700, 200, people=8))) == {750: 8}


def test_invalid_and_empty_zones_lose_nobody():
    bow_tie = shapely.Polygon(CORNER + np.array([(0, -50), (400, 50), (400, -50), (0, 50)]))
    sliver = shapely.Polygon(CORNER + np.array([(800, 10), (900, 10), (850, 10)]))
    zones = frame([bow_tie, sliver, shapely.Polygon(), None], [100, 20, 3, 4])
    with pytest.warns(UserWarning) as notes:
        H = add_population(street(), zones)
    assert (sum(walks(H).values()), H.graph["population_outside"]) == pytest.approx((120, 7))
    for words in ("repaired", "2 features that are empty", "population of 7"):
        assert any(words in str(note.message) for note in notes)


def test_places_that_all_lie_outside_are_refused():
    with pytest.raises(ReadError, match=r"every place is far from the network.*crs="):
        add_population(street(), points((9000, 0)))


def lattice(first, second, count=8):
    spots = CORNER + (np.array(list(np.ndindex(count, count))) - (0, 3)) @ [first, second]
    return pd.DataFrame({"x": spots[:, 0], "y": spots[:, 1], "population": 10})


@pytest.mark.parametrize(
    "table, note",
    [
        (lattice((100, 0), (0, 100)), "square grid of 100 m"),
        (lattice((80, 60), (-60, 80)).sample(40, random_state=1), "square grid of 100 m"),
        (lattice((120, 0), (60, 103.923)), "hexagonal grid of 120 m"),
        (lattice((20, 0), (0, 110)), None),  # houses along streets
        (lattice((100, 0), (0, 100), 4), None),
        (towns.homes(random.Random(0), 300, 0, 400), None),
    ],
)
def test_a_lattice_is_a_grid_and_other_points_are_not(table, note):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        H = add_population(street(), table)
    found = [str(one.message) for one in notes if "grid" in str(one.message)]
    assert len(found) == (note is not None) and all(note in message for message in found)
    are_whole = all(people % 1 == 0 for people in walks(H).values())
    assert are_whole == (note is None)


def test_cell_overrides_what_is_detected():
    assert all(
        n % 10 == 0
        for n in walks(add_population(street(), lattice((100, 0), (0, 100)), cell=0)).values()
    )
    spread = walks(add_population(street(), points((500, 20), people=[40]), cell=400))
    assert (min(spread), max(spread)) == pytest.approx((300, 700), abs=10)
    with pytest.raises(ValueError, match="cell must be 0 or more"):
        add_population(street(), points((0, 0)), cell=-5)


def test_a_lone_corner_needs_its_cell_s_size():
    table = pd.DataFrame({"x_llc": [CORNER[0] + 200], "y_llc": [CORNER[1] - 100], "pop": [30]})
    with pytest.raises(ReadError, match=r"lower left corner.*cell="):
        add_population(street(), table)
    spread = walks(add_population(street(), table, cell=250))
    assert (min(spread), max(spread)) == pytest.approx((200, 450), abs=10)


def test_a_short_grid_id_has_lost_its_zeros():
    table = pd.DataFrame({"id": ["250mN559990E50000", "1kmN5700E500"], "Einwohner": [30, 5]})
    H = add_population(street(), table, crs=towns.CRS)
    assert sum(walks(H).values()) == pytest.approx(30) and H.graph["population_outside"] == 5
    assert (min(walks(H)), max(walks(H))) == pytest.approx((0, 250), abs=10)


def test_a_graph_with_no_lengths_keeps_its_hops():
    G = nx.create_empty_copy(street())
    G.add_edge("west", "east")
    H = add_population(G, points((300, 40), (900, 0), people=[3, 4]))
    assert dict(H.nodes(data="population")) == {"west": 3, "east": 4}


def raster(path, bands, west=0, **form):
    bands = np.array(bands, "float32")
    transform = rasterio.Affine(200, 0, CORNER[0] + west, 0, -200, CORNER[1] + 100)
    form |= {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2]}
    with rasterio.open(
        path, "w", crs=towns.CRS, transform=transform, dtype="float32", **form
    ) as out:
        out.write(bands)
    return path


def test_a_raster_s_people_add_up_beyond_its_window(tmp_path):
    row = [10, np.nan, 9999, -200, 5] + [0] * 20 + [70]
    file = raster(tmp_path / "a.tif", [[row] + [[0] * 26] * 9 + [[1] * 26]], nodata=9999)
    with pytest.warns(UserWarning, match="negative cells"):
        H = add_population(street(), file)
    assert (sum(walks(H).values()), H.graph["population_outside"]) == pytest.approx((15, 96))


def test_rasters_that_cannot_be_used_say_why(tmp_path):
    both = raster(tmp_path / "both.tif", [[[1, 2]], [[30, 40]]])
    with pytest.raises(ReadError, match="several bands; choose one of 1, 2 with column="):
        add_population(street(), both)
    assert sum(walks(add_population(street(), both, column="2")).values()) == pytest.approx(70)
    with pytest.raises(ReadError, match="wholly outside"):
        add_population(street(), raster(tmp_path / "far.tif", [[[1, 2]]], west=8000))
    both.write_bytes(both.read_bytes()[:40])
    with pytest.raises(ReadError, match="damaged"):
        add_population(street(), both)


def test_a_stop_stands_on_its_street_however_far_the_next_junction_is():
    G = street(4000)
    stops = points((1700, 15), (2300, -20), (2300, 900)).assign(route=["A", "B", "B"])
    with pytest.warns(UserWarning, match="left out: 1 stop"):
        H, existing = add_lines(G, stops)
    away = nx.shortest_path_length(H, "west", weight="length")
    assert [[round(away[v]) for v in line] for line in existing] == [[1700], [2300]]
    plan = nx_mesp.plan(H, 0, existing=existing, weight="length")
    assert plan.eccentricity == pytest.approx(1700, abs=1)
    assert [line.name for line in pickle.loads(pickle.dumps(plan)).existing] == ["A", "B"]


def test_a_line_stops_all_along_a_long_street():
    line = frame([shapely.LineString(CORNER + np.array([(1000, 5), (3000, 5)]))], [0])
    H, [stops] = add_lines(street(4000), line)
    away = nx.shortest_path_length(H, "west", weight="length")
    assert [round(away[v]) for v in stops] == list(range(1000, 3001, 100))


def test_nobody_lives_on_a_scrap_of_street():
    """So it does not matter whether the largest component is taken before or after."""
    G = towns.town(random.Random(0), side=7)
    G.add_nodes_from(
        (name, {"x": CORNER[0] - 300, "y": CORNER[1] + y}) for name, y in (("a", 0), ("b", 50))
    )
    G.add_edge("a", "b", length=50)
    H = add_population(G, points((-310, 20), people=[6]))
    [home] = (node for node, people in H.nodes(data="population") if people)
    assert home in max(nx.weakly_connected_components(H), key=len)


def test_a_winding_street_with_no_geometry_gets_the_people_of_its_whole_length():
    G = nx.Graph(crs=towns.CRS)
    G.add_nodes_from((v, {"x": CORNER[0] + 200 * v, "y": CORNER[1]}) for v in range(4))
    G.add_weighted_edges_from([(0, 1, 200), (1, 2, 200), (2, 3, 600)], "length")
    H = add_population(G, box(-1, -30, 601, 30, people=500))
    winding = [data for data in H.nodes.values() if data["x"] > CORNER[0] + 400.1]
    assert sum(data["population"] for data in winding) == pytest.approx(300, abs=8)


def test_a_zone_s_people_go_mostly_to_the_nearer_end_of_their_piece():
    H = add_population(street(), box(300, -30, 303, 30, people=100))
    away = walks(H)
    assert len(away) == 2
    assert np.average(list(away), weights=list(away.values())) == pytest.approx(301.5, abs=0.5)


@pytest.mark.parametrize("gate", ["west", "east"])
def test_nobody_is_put_on_an_edge_that_has_no_homes_at_one_end(gate):
    G = street()
    G.graph["travel_rules"] = True
    other = "east" if gate == "west" else "west"
    G.nodes[gate]["no_homes"] = True
    G.add_node("north", x=G.nodes[other]["x"], y=CORNER[1] + 400)
    G.add_edge(other, "north", length=400, travel_time=40)
    H = add_population(G, points((abs(G.nodes[other]["x"] - CORNER[0] - 300), 10)))
    assert H.has_edge("west", "east") and not H.has_edge(other, "north")
