"""What format version 3 stored, for version 2's town and a made-up genome, still opens whole."""

import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import networkx as nx
import pytest

import nx_mesp
from tests.released.comparing import (
    assert_csv_kept,
    assert_geojson_kept,
    assert_geopackage_kept,
    assert_graphml_kept,
    assert_kept,
)
from tests.support import run

STORED = Path(__file__).parent / "v3"
TOWN = STORED.parent / "v2" / "town.graphml"
SURFACE = json.loads((STORED / "surface.json").read_text())
STREETS = "--weight length --access either --population people --return-trip"
# Each command has fixed ends, or one best line, so today's outputs have the same values.
COMMANDS = {
    "plan": f"plan '{TOWN}' {STREETS} --radius 130 --source F4 --existing '{STORED}/stops.csv'",
    "route": f"solve '{TOWN}' {STREETS} --source A1 --target F4",
    "spine": f"solve '{STORED}/genome.gfa' --access either --weight length --source s1 --target s7",
    "cross-check": f"cross-check '{TOWN}' --weight length --methods search,sat,modular",
}


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def town():
    return nx_mesp.read_graph(TOWN, directed=True)


def written_again(name, folder):
    """The stored file, and today's for the same command."""
    run(f"{COMMANDS[Path(name).stem]} -o '{folder / name}'")
    return STORED / name, folder / name


@pytest.mark.parametrize(
    "name, figures, false_claim",
    [
        ("centres", {"eccentricity": 252.9, "lines": 2, "max_length": 400}, {"witnesses": []}),
        ("coverage", {"covered": 590, "existing": [["A1", "A2", "A3"]]}, {"covered": 595}),
        ("priced", {"covered": 480, "radius": 100, "population": "people"}, {"lines": 3}),
        ("avoiding", {"eccentricity": 342.4, "access": "either"}, {"witnesses": []}),
    ],
)
def test_a_stored_result_opens_and_is_proved_again(name, figures, false_claim):
    result = stored(name)
    fields = [field for field, *_ in SURFACE["signatures"][type(result).__name__]]
    assert list(vars(result)) == fields
    assert figures.items() <= dataclasses.asdict(result).items()
    assert pickle.loads(pickle.dumps(result)) == result
    nx_mesp.verify(town(), result, optimality=True)
    with pytest.raises(nx_mesp.VerificationError):
        nx_mesp.verify(town(), dataclasses.replace(result, **false_claim), optimality=True)
    nodes, _ = nx_mesp.to_geodataframes(town(), result)
    assert len(nodes) == 24


def test_a_stored_report_opens():
    report = stored("report")
    statuses = {name: outcome.status for name, outcome in report.outcomes.items()}
    assert statuses == {"search": "optimal", "sat": "optimal", "modular": "refused"}
    assert report.agree and "342.4" in str(report)
    nx_mesp.verify(town(), report.outcomes["search"].solution, optimality=True)


def test_stored_parameters_and_an_embedding_open():
    parameters = stored("parameters")
    assert parameters.treewidth.exact and parameters.treewidth.upper == 2
    G = nx.Graph(town().edges())
    solution = nx_mesp.solve(G, decomposition=parameters.treewidth.structure)
    assert solution.eccentricity == nx_mesp.solve(G).eccentricity
    embedding = stored("embedding")
    assert embedding.distortion == 9 and embedding.positions.keys() == set(G)


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys_their_order_and_their_types(name):
    old = json.loads((STORED / f"{name}.json").read_text())
    assert_kept(old, json.loads(run(f"{COMMANDS[name]} --json").stdout))


@pytest.mark.parametrize("name", ["plan.csv", "route.csv", "spine.csv"])
def test_a_csv_keeps_each_column_s_place(tmp_path, name):
    assert_csv_kept(*written_again(name, tmp_path))


@pytest.mark.parametrize("name", ["plan.graphml", "route.graphml"])
def test_a_graphml_opens_and_keeps_its_attributes(tmp_path, name):
    assert_graphml_kept(*written_again(name, tmp_path))


@pytest.mark.parametrize("name", ["plan.geojson", "route.geojson"])
def test_a_geojson_keeps_its_features(tmp_path, name):
    assert_geojson_kept(*written_again(name, tmp_path))


@pytest.mark.parametrize("name", ["plan.gpkg", "route.gpkg"])
def test_a_geopackage_keeps_each_column_s_place_and_type(tmp_path, name):
    layers = assert_geopackage_kept(*written_again(name, tmp_path))
    assert layers >= {"route", "nodes", "streets", "return"}


@pytest.mark.parametrize("name", ["spine.gfa", "spine.fasta"])
def test_a_genome_s_files_are_the_same(tmp_path, name):
    old, new = (file.read_text() for file in written_again(name, tmp_path))
    assert new == old


@pytest.mark.parametrize("ending", ["csv", "graphml", "geojson", "gpkg"])
def test_a_stored_plan_is_read_as_existing_lines(tmp_path, ending):
    copy = shutil.copy(STORED / f"plan.{ending}", tmp_path)
    question = "--weight length --access either --population people --radius 130 --lines 0"
    result = run(f"plan '{TOWN}' {question} --existing '{copy}' --json")
    assert json.loads(result.stdout)["covered"] == 430  # as the plan had it
