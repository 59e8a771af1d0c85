"""Styles in QML, which QGIS takes from a GeoPackage's table `layer_styles` as a layer opens."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from nx_mesp.geometry import units
from nx_mesp.report import captions
from nx_mesp.report.colours import (
    COVERED_COLOURS,
    EXISTING_COLOUR,
    PEOPLE_COLOURS,
    line_colour,
    ramp,
)
from nx_mesp.report.view import Line, ResultView

# The columns as QGIS itself makes them.
TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now'))
)"""
LISTING = """INSERT INTO gpkg_contents (table_name, data_type, identifier)
    VALUES ('layer_styles', 'attributes', 'layer_styles')"""
ROW = """INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
    styleName, styleQML, styleSLD, useAsDefault) VALUES ('', '', ?, 'geom', 'nx-mesp', ?, '', 1)"""
# In square millimetres: all people's dots together, and the largest one.
PEOPLE_INK = 1500
LARGEST_DOT = 16

# A legend's label, the features that it is for as an expression, and their symbol.
Rule = tuple[str, str, Element]


def add_styles(path: Path, views: list[ResultView], layers: Sequence[str]) -> None:
    rules = {
        "route": _lines(views[0], is_back=False),
        "return": _lines(views[0], is_back=True),
        "existing": [("existing lines", "", _line(EXISTING_COLOUR, 0.3))],
        "streets": _streets(views),
        "nodes": _nodes(views),
        "stops": _stops(views[0].lines, "circle"),
        "return_stops": _stops(views[0].return_trips, "diamond"),
    }
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(TABLE)
        database.execute(LISTING)
        database.executemany(ROW, [(name, _qml(rules[name])) for name in layers])


def _lines(view: ResultView, is_back: bool) -> list[Rule]:
    lines = view.return_trips if is_back else view.lines
    if not view.layout.numbers_lines:
        symbol = _line(line_colour(0), 0.6 if is_back else 1.2, is_back)
        return [("way back" if is_back else "route", "", symbol)]
    return [
        (
            captions.line_label(view, line),
            f'"line" = {index + 1}',
            _line(line_colour(index), 0.6 if is_back else 1.2, is_back),
        )
        for index, line in enumerate(lines)
    ]


def _stops(lines: Sequence[Line], shape: str) -> list[Rule]:
    style = {"name": shape, "color": "#ffffff", "outline_width": "0.5", "size": "2.4"}
    return [
        (
            f"stops of {line.name}",
            f'"line" = {index + 1}',
            _symbol("marker", outline_color=line_colour(index), **style),
        )
        for index, line in enumerate(lines)
    ]


def _streets(views: list[ResultView]) -> list[Rule]:
    view = views[0]
    unit = views[0].distance_unit
    if view.is_covered is not None:
        return [
            (f"within {captions.radius(view)}", '"covered"', _line(COVERED_COLOURS[1], 0.25)),
            ("farther", "ELSE", _line(COVERED_COLOURS[0], 0.2)),
        ]
    top = max(one.greatest_distance() for one in views) or 1
    *lows, last = [step for step in units.round_steps(top, unit) if step < top]
    *symbols, farthest = (_line(shade, 0.25) for shade in ramp(len(lows) + 1))
    return [
        (
            f"under {units.shown(high, unit)}",
            f'"distance" >= {low!r} AND "distance" < {high!r}',
            one,
        )
        for low, high, one in zip(lows, [*lows, last][1:], symbols, strict=True)
    ] + [(f"{units.shown(last, unit)} or more", "ELSE", farthest)]


def _nodes(views: list[ResultView]) -> list[Rule]:
    """Return the rules for drawing nodes.

    Nodes where nobody lives are not drawn, as the streets show them.
    """
    star = _symbol("marker", name="star", color="#ffd700", outline_color="#000000", size="5")
    rules = [("farthest place", '"farthest"', star)]
    counts = [one.population for one in views if one.population is not None]
    if not counts or not (people := np.concatenate(counts)).any():
        return rules
    area = float(min(PEOPLE_INK / people.sum(), LARGEST_DOT / people.max()))
    size = f'max(0.4, sqrt("population" * {area:.6e}))'
    far, near = PEOPLE_COLOURS
    if views[0].is_covered is None:
        return [("people", '"population" > 0', _dot(near, size)), *rules]
    within = f"people within {captions.radius(views[0])}"
    return [
        (within, '"population" > 0 AND "covered"', _dot(near, size)),
        ("people farther away", '"population" > 0 AND NOT "covered"', _dot(far, size)),
        *rules,
    ]


def _line(colour: str, millimetres: float, is_dashed: bool = False) -> Element:
    style = {"line_style": "dash" if is_dashed else "solid", "joinstyle": "round"}
    return _symbol("line", line_color=colour, line_width=str(millimetres), **style)


def _dot(colour: str, size: str) -> Element:
    symbol = _symbol("marker", name="circle", color=colour, outline_style="no", size="2")
    symbol.set("alpha", "0.6")
    holder = _options(SubElement(symbol[0], "data_defined_properties"), type="collection")
    properties = SubElement(holder, "Option", type="Map", name="properties")
    # Type 3 is an expression.
    _options(properties, active="true", type="3", expression=size).set("name", "size")
    return symbol


def _symbol(kind: str, /, **properties: str) -> Element:
    symbol = Element("symbol", type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    _options(layer, **properties)
    return symbol


def _options(parent: Element, /, **values: str) -> Element:
    holder = SubElement(parent, "Option", type="Map")
    for name, value in values.items():
        SubElement(holder, "Option", type="QString", name=name, value=value)
    return holder


def _qml(rules: list[Rule]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed = SubElement(renderer, "rules", key="all")
    symbols = SubElement(renderer, "symbols")
    for index, (label, condition, symbol) in enumerate(rules):
        SubElement(listed, "rule", key=str(index), symbol=str(index), label=label, filter=condition)
        symbol.set("name", str(index))
        symbols.append(symbol)
    return tostring(root, "unicode")
