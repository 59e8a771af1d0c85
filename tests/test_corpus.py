import csv
import functools
import json
import random
import re

import networkx as nx
import pytest
from click.testing import CliRunner

import nx_mesp
from nx_mesp.cli import main
from nx_mesp.methods import METHODS
from tests.support import (
    CORPUS,
    EFFORT,
    check_method,
    corpus_rows,
    needs_corpus,
    plan_options,
    route_options,
    shuffled,
    street_map,
)

pytestmark = needs_corpus


@pytest.mark.parametrize("folder", ["small", "real", "generated", *["large"] * (EFFORT > 1)])
@pytest.mark.slow
def test_listed_optima(folder):
    rows = corpus_rows("graphs.csv", folder)
    assert rows
    for row in rows:
        G = nx_mesp.read_graph(CORPUS / row["file"])
        solution = nx_mesp.solve(G)
        assert solution.optimal, row
        assert solution.eccentricity == int(row["optimum"] or solution.eccentricity), row
        if G.number_of_edges() < 10_000 * EFFORT:
            nx_mesp.verify(G, solution)


@pytest.mark.slow
def test_users_files():
    rows = corpus_rows("files.csv", "files", "authors")
    assert rows
    for row in rows:
        weight = ["--weight", row["weight"]] if row["weight"] else []
        result = CliRunner().invoke(main, ["solve", str(CORPUS / row["file"]), "--json", *weight])
        report = json.loads(result.stdout)
        assert report["optimal"] and report["nodes"] == int(row["nodes"]), row
        assert report["eccentricity"] == pytest.approx(float(row["optimum"])), row


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.exact])
@pytest.mark.slow
def test_authors_graphs(method):
    files = sorted((CORPUS / "authors").iterdir())
    assert files
    for file in files:
        check_method(nx_mesp.read_graph(file), method)


def test_a_real_proof_is_confirmed():
    G = nx_mesp.read_graph(CORPUS / "real/water-ky4.gr.xz")
    assert nx_mesp.verify(G, nx_mesp.solve(G), optimality=True) is None


def route_rows(name=None):
    with (CORPUS / "maps/routes.csv").open() as file:
        return [row for row in csv.DictReader(file) if name in (None, row["map"])]


@pytest.mark.parametrize("name", ["monaco", "krems", "andorra", "campo-grande"])
@pytest.mark.slow
def test_street_maps(name):
    rows = route_rows(name)
    assert rows
    for row in rows:
        G = street_map(CORPUS, row)
        solution = nx_mesp.solve(G, **route_options(row))
        assert solution.optimal and len(G) == int(row["nodes"]), row
        assert solution.eccentricity == pytest.approx(float(row["eccentricity"]), rel=1e-8), row
        nx_mesp.verify(G, solution, optimality=len(G) < 2000 or not row["detour"])
        if not row["access"]:
            H = nx.Graph(
                (u, v, data)
                for u, v, data in sorted(G.edges(data=True), key=lambda e: -e[2]["length"])
            )
            for method in ("search", "treewidth"):
                again = nx_mesp.solve(shuffled(H, random.Random(0)), weight="length", method=method)
                assert again.eccentricity == pytest.approx(solution.eccentricity, rel=1e-11)


@pytest.mark.parametrize(
    "file",
    [
        "monaco-whole.osm.pbf",
        "krems.osm.pbf",
        "andorra.osm.pbf",
        "monaco.gpkg",
        "monaco-lines.geojson",
        "monaco-lines.shp.zip",
    ],
)
@pytest.mark.slow
def test_maps_agree_with_osmnx(file):
    pytest.importorskip("osmium")
    for row in route_rows(re.split(r"[-.]", file)[0])[: 1 if "lines" in file else 5]:
        flags = [
            f"--{name.replace('_', '-')}={value}" for name, value in route_options(row).items()
        ]
        result = CliRunner().invoke(main, ["solve", str(CORPUS / "maps" / file), "--json", *flags])
        report = json.loads(result.stdout)
        listed = int(row["nodes"]), float(row["eccentricity"])
        assert (report["nodes"], report["eccentricity"]) == pytest.approx(listed, rel=0.02), row


@pytest.mark.slow
def test_listed_plans():
    with (CORPUS / "maps/plans.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    component = functools.cache(
        lambda name, access: street_map(CORPUS, {"map": name, "access": access})
    )
    for row in rows:
        G = component(row["map"], row["access"])
        plan = nx_mesp.plan(G, **plan_options(row))
        value = plan.covered if row["radius"] else plan.eccentricity
        assert plan.optimal and value == pytest.approx(float(row["value"]), abs=1e-4), row
        nx_mesp.verify(G, plan, optimality=len(G) < 500 * EFFORT**2)
