"""Lists of places, tiles, areas, and the forms in which censuses are published."""

import bz2
import gzip
import lzma
import os
import re
import warnings
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from nx_mesp import ReadError, add_lines, add_population
from nx_mesp.io import large_tables
from tests.placing.towns import CORNER, CRS, box, frame, points, street, walks
from tests.support import run, solved

pytestmark = [
    pytest.mark.usefixtures("in_a_folder"),
    pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning"),
]


def placed(H, name="population"):
    return sum(people for _, people in H.nodes(data=name))


def notes_of(*arguments, **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        H = add_population(*arguments, **options)
    return H, " ".join(str(note.message) for note in notes)


def tile(name, west, row, crs=CRS, dtype="float32", size=100, corner=CORNER):
    """A raster of one row of cells along the street."""
    place = rasterio.Affine(size, 0, corner[0] + west, 0, -size, corner[1] + size / 2)
    with rasterio.open(name, "w", "GTiff", len(row), 1, 1, crs, place, dtype) as out:
        out.write(np.array([row], dtype), 1)
    return name


def mosaic(*names, size=5, band=""):
    source = (
        '<SimpleSource><SourceFilename relativeToVRT="1">{}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="5" ySize="1"/>'
        '<DstRect xOff="{}" yOff="0" xSize="{}" ySize="1"/></SimpleSource>'
    )
    sources = "".join(source.format(name, 5 * index, size) for index, name in enumerate(names))
    Path("tiles/all.vrt").write_text(
        f'<VRTDataset rasterXSize="10" rasterYSize="1"><SRS>{CRS}</SRS><Metadata/>'
        f"<GeoTransform>{CORNER[0]}, 100, 0, {CORNER[1] + 50}, 0, -100</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1" {band}>{sources}</VRTRasterBand></VRTDataset>'
    )
    return "tiles/all.vrt"


@pytest.fixture
def tiles():
    os.mkdir("tiles")
    return [tile("tiles/w.tif", 0, [3] * 5), tile("tiles/e.tif", 500, [20] * 5)]


def test_tiles_add_up_as_a_list_an_archive_or_a_mosaic(tiles):
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name in tiles:
            archive.write(name)
    whole = walks(add_population(street(), tile("one.tif", 0, [3] * 5 + [20] * 5)))
    for places in (tiles, "all.zip", mosaic("w.tif", "e.tif")):
        H, notes = notes_of(street(), places)
        assert walks(H) == pytest.approx(whole) and placed(H) == pytest.approx(115) and not notes
    H = add_population(street(), [tile("far.tif", 9000, [7]), *tiles, points((0, 0), people=[2])])
    assert (placed(H), H.graph["population_outside"]) == pytest.approx((117, 7))


def test_a_mosaic_may_only_join_local_tiles(tiles):
    Path("tiles/notes.txt").write_text("no raster")
    for names, options, cause in (
        (["w.tif", "/vsimem/e.tif"], {}, "tile '/vsimem/e.tif' is no GeoTIFF"),
        (["notes.txt"], {}, "tile 'notes.txt' is no GeoTIFF"),
        (["all.vrt"], {}, "tile 'all.vrt' is no GeoTIFF"),
        (["w.tif"], {"size": 10}, "resizes a tile"),
        (["w.tif"], {"band": 'subClass="VRTDerivedRasterBand"'}, "does more than join tiles"),
    ):
        with pytest.raises(ReadError, match=cause):
            add_population(street(), mosaic(*names, **options))


def test_a_file_that_covers_only_part_of_the_network_gets_a_note(tiles):
    houses = points(*((east, east**2 % 37) for east in range(0, 253, 9)))
    for places in (tiles[0], box(0, -50, 500, 50, people=9), houses):
        assert re.search(r"only part.*along (50|49)\.\d%", notes_of(street(), places)[1])
    western_half = box(-10, -50, 500, 50, people=0)
    assert "only part" not in notes_of(street(), tiles[0], area=western_half)[1]
    assert not notes_of(street(), points((10, 10), (40, 10)))[1]


def test_only_the_people_inside_an_area_count():
    area = box(200, -100, 600, 100, people=0)
    area.to_crs(4326).to_file("area.geojson")
    table = pd.DataFrame({"node": ["west"], "population": [4]})
    people = [box(0, -50, 1000, 50, people=100), points((300, 30), (700, 0), people=[7, 9]), table]
    for given in (area, area.geometry, area.geometry[0], "area.geojson"):
        H = add_population(street(), people, area=given)
        assert (placed(H), H.graph["population_outside"]) == pytest.approx((47, 73), abs=0.01)
        assert (min(walks(H)), max(walks(H))) == pytest.approx((200, 600), abs=10)
    for given, cause in (
        (points((0, 0)), "needs polygons"),
        (box(5000, 0, 6000, 90, people=0), "wholly outside"),
        (box(0, 200, 90, 300, people=0), "nobody lives inside the area"),
    ):
        with pytest.raises(ReadError, match=cause):
            add_population(street(), people, area=given)


def test_each_population_has_its_name_and_replacing_one_warns():
    H, notes = notes_of(street(), points((100, 9), people=[5]), name="jobs")
    H, more = notes_of(H, points((800, 9), people=[3]))
    H = add_lines(H, points((500, 0)).drop(columns="population"))[0]
    assert (placed(H, "jobs"), placed(H), H.graph["jobs_outside"]) == (5, 3, 0)
    assert not notes + more
    H, notes = notes_of(H, points((300, 9), people=[1]), name="jobs")
    assert placed(H, "jobs") == 1 and "'jobs' is replaced" in notes
    for places, options in (([], {}), (points((0, 0)), {"name": "x"})):
        with pytest.raises(ValueError, match=r"list of places is empty|no coordinate"):
            add_population(street(), places, **options)


def test_the_command_adds_files_and_attributes_up_within_an_area(tiles):
    G = street()
    nx.set_node_attributes(G, {"west": 1000, "east": 2000}, "staff")
    nx.write_graphml(G, "street.graphml")
    box(-10, -50, 600, 50, people=0).to_file("area.gpkg")
    asked = "plan street.graphml --weight length --radius 5000"
    both = f"{asked} --population tiles/w.tif --population tiles/e.tif"
    assert solved(both)["covered"] == pytest.approx(115)
    assert solved(f"{both} --population staff")["covered"] == pytest.approx(3115)
    found = solved(f"{both} --population staff --area area.gpkg")
    assert (found["covered"], found["outside"]) == pytest.approx((1035, 2080))
    assert solved(f"{asked} --area area.gpkg")["covered"] == 1
    assert "taken as one point" in run(f"{asked} --demand-file area.gpkg").stderr


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_raster_is_read_and_leaves_no_file(module):
    plain = Path(tile("plain.tif", 0, [4] * 10))
    Path("packed").write_bytes(module.compress(plain.read_bytes()))
    assert placed(add_population(street(), "packed")) == pytest.approx(40)
    assert sorted(os.listdir()) == ["packed", "plain.tif"]


@pytest.mark.parametrize("middle, west", [(-120, 239.995), (180, 179.995), (180, -180.005)])
def test_a_raster_s_longitudes_may_run_past_180(middle, west):
    G = nx.Graph([(0, 1, {"length": 890})], crs="EPSG:4326")
    for node, east in enumerate((middle - 0.004, middle + 0.004)):
        G.add_node(node, x=(east + 180) % 360 - 180, y=0)
    H = add_population(G, tile("a.tif", west, [2] * 10, "EPSG:4326", size=0.001, corner=(0, 0)))
    assert (placed(H), H.graph["population_outside"]) == pytest.approx((20, 0))


@pytest.mark.parametrize("dtype, full", [("uint16", 65535), ("float32", 3.4028235e38)])
def test_cells_that_are_as_full_as_can_be_have_no_data(dtype, full):
    H, notes = notes_of(street(), tile("a.tif", 0, [full, 6] * 5 + [full] * 20, dtype=dtype))
    assert (placed(H), H.graph["population_outside"]) == pytest.approx((30, 0))
    assert "the most that they can hold, as no data" in notes


def test_a_raster_in_a_local_system_is_told_of_its_own_setting():
    local = tile("a.tif", 0, [1] * 10, 'LOCAL_CS["site",UNIT["metre",1]]')
    with pytest.raises(ReadError, match=r"a\.tif: .*not tied to the Earth.* with crs="):
        add_population(street(), local)
    assert placed(add_population(street(), local, crs=CRS)) == pytest.approx(10)


def test_a_zone_that_a_join_has_repeated_counts_once_or_is_noted():
    west, east = (box(x, -50, x + 500, 50, people=0).geometry[0] for x in (0, 500))
    zones = frame([west, east, west, west], [30, 8, 30, 30])
    H, notes = notes_of(street(), zones)
    assert placed(H) == pytest.approx(38) and "2 zones repeat an earlier row" in notes
    H, notes = notes_of(street(), zones.assign(age=["young", "all", "grown", "old"]))
    assert placed(H) == pytest.approx(98) and "2 zones have the shape of an earlier row" in notes


def test_a_zone_s_shape_says_more_than_its_centre():
    zone = box(100, -50, 900, 50, people=0).to_crs(4326).geometry[0]
    table = pd.DataFrame(
        {"pop": [80], "lon": zone.centroid.x, "lat": zone.centroid.y, "wkt": zone.wkt}
    )
    table.to_csv("zones.csv", index=False)
    for places in (table, "zones.csv"):
        spread = walks(add_population(street(), places))
        assert (min(spread), max(spread)) == pytest.approx((100, 900), abs=10)


def european_street(crs="EPSG:3035"):
    G = street()
    ends = frame(shapely.points([(4_400_000, 3_100_050), (4_401_000, 3_100_050)]), [0, 0])
    ends = ends.set_crs(3035, allow_override=True).to_crs(crs)
    for node, point in zip(G, ends.geometry, strict=True):
        G.add_node(node, x=point.x, y=point.y)
    G.graph["crs"] = crs
    return G


def test_short_ids_with_centres_are_in_the_system_that_fits():
    rows = "".join(
        f"100mN31000E{e};{e}50;3100050;{-1 if e % 2 else 6}\n" for e in range(44000, 44010)
    )
    Path("a.csv").write_text(f"Gitter_ID_100m;x_mp_100m;y_mp_100m;Einwohner\n{rows}")
    H, notes = notes_of(european_street("EPSG:4326"), "a.csv")
    assert placed(H) == pytest.approx(30) and "negative cells, such as -1, as no data" in notes
    Path("own.csv").write_text("id,x,y,pop\n1kmN5600E500,500500,5600500,12\n")
    assert placed(add_population(street(), "own.csv")) == pytest.approx(6, abs=0.01)


ROWS = {
    "ids": ("GRD_ID;pop", "CRS3035RES100mN{n}E{e};{people}"),
    "short ids": ("pop;x_mp;y_mp;id", "{people};{x};{y};100mN{short_n}E{short_e}"),
    "centres": ("name,y,x,pop", '"a, b","{y}.0",{x}.0,{people}\r'),
    "commas": ("x;y;pop", "{x},25;{y},25;{people}"),
}


def national_table(form, odd_cell=None):
    header, row = ROWS[form]
    lines = [header]
    for n in range(3_097_000, 3_103_000, 100):
        for e in range(4_396_000, 4_405_000, 100):
            people = (n * 7 + e) // 100 % 11 or "NA"
            if odd_cell and (n, e) == (3_102_000, 4_396_000):
                people = odd_cell
            corner = {"n": n, "e": e, "short_n": n // 100, "short_e": e // 100}
            lines.append(row.format(x=e + 50, y=n + 50, people=people, **corner))
    Path("nation.csv").write_text("\n".join(lines) + "\n", newline="")
    return "nation.csv"


@pytest.mark.parametrize("form", ROWS)
def test_a_large_table_s_far_rows_are_only_added_up(monkeypatch, form):
    whole = add_population(european_street(), national_table(form))
    for name, value in {"LARGE_BYTES": 0, "SAMPLE_BYTES": 900, "CHUNK_BYTES": 5000}.items():
        monkeypatch.setattr(large_tables, name, value)
    monkeypatch.setattr(large_tables, "ROWS_AROUND", 100)
    H, notes = notes_of(european_street(), "nation.csv")
    assert walks(H) == pytest.approx(walks(whole), abs=1e-3)
    assert H.graph["population_outside"] == pytest.approx(whole.graph["population_outside"], 1e-6)
    assert int(re.search(r"\d+ of (\d+) rows have no 'pop'", notes)[1]) < 500
    with pytest.raises(ReadError, match=r"line 4502: .*'many'"):
        add_population(european_street(), national_table(form, "many"))
