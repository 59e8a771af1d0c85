"""What format version 4 stored, with stops, turns and added nodes, still opens whole."""

import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import pytest

import nx_mesp
from tests.released.comparing import (
    assert_csv_kept,
    assert_geojson_kept,
    assert_geopackage_kept,
    assert_graphml_kept,
    assert_kept,
)
from tests.support import run, solved

STORED = Path(__file__).parent / "v4"
SURFACE = json.loads((STORED / "surface.json").read_text())
STREETS = (
    f"'{STORED}/town.graphml' --weight length --access either --population '{STORED}/homes.csv' "
    "--population-crs EPSG:32633 --population-cell 0"
)
EXISTING = f"--existing '{STORED}/stops.csv' --existing-crs EPSG:32633"
DRIVING = "--turn-cost 40 --return-trip --source F4"
# Each command has fixed ends, or one best line, so today's outputs have the same values.
COMMANDS = {
    "plan": f"plan {STREETS} {DRIVING} {EXISTING} --radius 150 --stop-spacing 300",
    "route": f"solve {STREETS} {DRIVING} --target A1",
}


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def written_again(name, ending, folder):
    """The stored file, and today's for the same command."""
    run(f"{COMMANDS[name]} -o '{folder / name}.{ending}'")
    return STORED / f"{name}.{ending}", folder / f"{name}.{ending}"


@pytest.mark.parametrize(
    "name, figures, false_claim",
    [
        ("turning", {"eccentricity": 369.0, "turn_cost": 40}, {"length": 900}),
        ("stops", {"covered": 300, "stop_spacing": 300, "returnable": True}, {"stop_spacing": 900}),
        ("walks", {"eccentricity": 255.3, "bound": 165.5, "lines": 2}, {"stops": None}),
        ("gap", {"covered": 495, "bound": 510, "gap": 0.05}, {"bound": 495}),
    ],
)
def test_a_stored_result_opens_and_is_proved_again(name, figures, false_claim):
    result = stored(name)
    is_placed = name == "stops"
    G = (
        stored("placed")
        if is_placed
        else nx_mesp.read_graph(STORED / "town.graphml", directed=True)
    )
    fields = [field for field, *_ in SURFACE["signatures"][type(result).__name__]]
    assert list(vars(result)) == fields
    assert figures.items() <= dataclasses.asdict(result).items()
    assert pickle.loads(pickle.dumps(result)) == result
    nx_mesp.verify(G, result, optimality=True)
    with pytest.raises(nx_mesp.VerificationError):
        nx_mesp.verify(G, dataclasses.replace(result, **false_claim), optimality=True)
    nodes, _ = nx_mesp.to_geodataframes(G, result)
    assert len(nodes) == len(G)


def test_a_stored_graph_with_added_nodes_keeps_its_people_and_its_ban():
    G = stored("placed")
    assert sum(people for _, people in G.nodes(data="population")) == 360
    found = nx_mesp.solve(G, "E4", "D3", weight="length", access="either")
    assert found.length > 108.2 + 85.2 + 1


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys_their_order_and_their_types(name):
    assert_kept(json.loads((STORED / f"{name}.json").read_text()), solved(COMMANDS[name]))


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    "ending, compare",
    [("csv", assert_csv_kept), ("graphml", assert_graphml_kept), ("geojson", assert_geojson_kept)],
)
def test_a_file_keeps_its_columns_and_values(tmp_path, name, ending, compare):
    compare(*written_again(name, ending, tmp_path))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_geopackage_keeps_each_column_s_place_and_type(tmp_path, name):
    layers = assert_geopackage_kept(*written_again(name, "gpkg", tmp_path))
    assert layers >= {"route", "nodes", "streets", "return"}
    assert ("stops" in layers) == (name == "plan")


@pytest.mark.parametrize("ending", ["csv", "graphml", "geojson", "gpkg"])
def test_a_stored_plan_is_read_as_existing_lines(tmp_path, ending):
    copy = shutil.copy(STORED / f"plan.{ending}", tmp_path)
    found = solved(f"plan {STREETS} --radius 150 --lines 0 --existing '{copy}'")
    assert found["covered"] == 300
