"""The names, arguments and flags that each release offered are still there."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import click
import networkx as nx
import pytest

import nx_mesp
from nx_mesp.cli import main

SURFACES = {
    file.parent.name: json.loads(file.read_text())
    for file in sorted(Path(__file__).parent.glob("v*/surface.json"))
}


def options_of(command):
    options = [p for p in main.commands[command].params if isinstance(p, click.Option)]
    return {flag: option for option in options for flag in option.opts}


@pytest.mark.parametrize(
    "version, name",
    [(version, name) for version, surface in SURFACES.items() for name in surface["signatures"]],
)
def test_arguments_keep_their_places_and_defaults(version, name):
    module, _, own = f"nx_mesp.{name}".rpartition(".")
    now = inspect.signature(getattr(import_module(module), own)).parameters.values()
    now = [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in now]
    old = SURFACES[version]["signatures"][name]
    positional = [row for row in old if row[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional and all(row in now for row in old)
    assert all(default is not None for *_, default in (row for row in now if row not in old))


@pytest.mark.parametrize("version", SURFACES)
def test_names_flags_and_limits_remain(version):
    from nx_mesp.fpt.common import unique_order  # noqa: F401
    from nx_mesp.solution import Solution, _lost_weight  # noqa: F401

    surface = SURFACES[version]
    assert set(surface["names"]) <= set(nx_mesp.__all__)
    assert set(surface["limits"]) <= set(nx.config.backends.mesp)
    for command, flags in surface["flags"].items():
        assert set(flags) <= set(options_of(command))


@pytest.mark.parametrize("version", ["v2", "v3", "v4"])
def test_flags_keep_their_choices(version):
    for command, flags in SURFACES[version]["choices"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(options_of(command)[flag].type.choices)
