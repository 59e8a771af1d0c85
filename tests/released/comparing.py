"""These checks compare a file that a release stored with today's file for the same command."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing

import networkx as nx
import pyogrio
import pytest

import nx_mesp


def assert_kept(old, new):
    """Every old key, item and type is still there, at any depth."""
    assert type(new) is type(old)
    if isinstance(old, dict):
        for key in old.keys() - {"seconds", "witnesses"}:
            assert_kept(old[key], new[key])
        assert [key for key in new if key in old] == list(old)
    elif isinstance(old, list):
        for was, now in zip(old, new, strict=True):
            assert_kept(was, now)
    else:
        assert new == pytest.approx(old)


def assert_csv_kept(*files):
    old, new = (
        list(csv.reader(file.read_text(encoding="utf-8-sig").splitlines())) for file in files
    )
    assert [row[: len(old[0])] for row in new] == old


def assert_graphml_kept(stored, written):
    old, new = map(nx.read_graphml, (stored, written))
    ours = nx_mesp.read_graph(stored, directed=True)
    assert dict(ours.nodes(data=True)) == dict(old.nodes(data=True))
    assert_kept(dict(old.nodes(data=True)), dict(new.nodes(data=True)))
    assert_kept(dict(old.edges), dict(new.edges))


def assert_geojson_kept(*files):
    old, new = (json.loads(file.read_text()) for file in files)
    assert_kept(old, new | {"features": new["features"][: len(old["features"])]})


def columns_in(file, layer):
    with closing(sqlite3.connect(file)) as database:
        return [row[:3] for row in database.execute(f'PRAGMA table_info("{layer}")')]


def assert_geopackage_kept(stored, written):
    """Compare each stored layer, and return their names."""
    # SQLite may leave files beside one that it opens.
    copy = shutil.copy(stored, written.with_name("stored.gpkg"))
    layers = set(pyogrio.list_layers(copy)[:, 0]) - {"layer_styles"}
    for layer in layers:
        columns = columns_in(copy, layer)
        assert columns_in(written, layer)[: len(columns)] == columns
        old, new = (pyogrio.read_dataframe(file, layer=layer) for file in (copy, written))
        assert new.crs == old.crs and new[old.columns].equals(old)
    return layers
