"""The flags `--avoid` and `--return-trip`."""

import csv
from collections.abc import Hashable, Iterable, Sequence

import click

from nx_mesp.api.calls.options import Options
from nx_mesp.cli.options import note, warnings_as_notes
from nx_mesp.core.table.edge_list import ABSENT, EdgeList, as_list
from nx_mesp.core.table.restrictions import spellings
from nx_mesp.geometry import units
from nx_mesp.io.build import with_tag
from nx_mesp.io.collector import TAGS
from nx_mesp.io.names import spelt
from nx_mesp.network import return_trip
from nx_mesp.network.avoiding import check_avoid
from nx_mesp.solution import Plan

NAMES_SHOWN = 30


def avoided(texts: Iterable[str], edges: EdgeList) -> tuple[EdgeList, dict[Hashable, list[str]]]:
    """Return the edges with a column for each name, and `avoid` as the file spells it."""
    avoid: dict[Hashable, list[str]] = {}
    for text in texts:
        typed, _, listed = (part.strip() for part in text.partition("="))
        if not (typed and listed):
            raise click.UsageError(f"--avoid takes NAME=VALUE, such as highway=track, not {text!r}")
        known = {}
        for name in _names_for(typed, edges):
            edges = with_tag(edges, name)
            cells = {str(c): c for c in as_list(edges.columns[name]) if c is not ABSENT}
            known[name] = set[str]().union(*map(spellings, cells.values()))
        is_one = any(listed in some for some in known.values())
        values = [listed] if is_one else next(csv.reader([listed], skipinitialspace=True))
        for value in values:
            found = {name: sorted(spelt(value, some)) for name, some in known.items()}
            name = next((name for name in found if found[name]), next(iter(found)))
            avoid[name] = list(dict.fromkeys([*avoid.get(name, ()), *(found[name] or [value])]))
    with warnings_as_notes():
        check_avoid(edges, avoid)
    return edges, avoid


def _names_for(typed: str, edges: EdgeList) -> list[str]:
    tags = dict.fromkeys(key for some in edges.columns.get(TAGS, ()) for key in some)
    names = list(dict.fromkeys(name for name in (*edges.columns, *tags) if isinstance(name, str)))
    # An extract's `osmid` is only the first of an edge's ways.
    meant = ["ways"] if typed == "osmid" and tags else sorted(spelt(typed, names))[:1]
    if f"tag:{typed}" in tags:
        meant.append(f"tag:{typed}")
    if not meant:
        there = ", ".join(map(repr, names[:NAMES_SHOWN]))
        if len(names) > NAMES_SHOWN:
            there += ", ..."
        raise ValueError(
            f"no edge has the attribute {typed!r} to avoid; there are: {there or 'none'}"
        )
    return meant


def note_lines_without_return(
    edges: EdgeList, options: Options, paths: Sequence[list[Hashable]]
) -> None:
    if options.return_trip:
        return
    for number, has_one in enumerate(return_trip.have_return_trips(edges, options.avoid, paths), 1):
        if not has_one:
            line = f"line {number}" if paths[1:] else "the line"
            note(f"{line} has no way back to its start; --return-trip keeps to lines that have one")


def note_ways_back_that_stray(plan: Plan, unit: units.Unit | None) -> None:
    for number, way in enumerate(plan.return_trips or (), 1):
        if plan.radius is not None and way.eccentricity > plan.radius:
            note(
                f"way back {number} strays {units.shown(way.eccentricity, unit, units.UP)} from "
                "its line, which is past the radius, so some people are served only one way"
            )
