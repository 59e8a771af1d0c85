"""The command `plan`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from nx_mesp.api.calls.options import start_budget
from nx_mesp.api.calls.plan_call import PlanCall
from nx_mesp.cli import connecting, inputs, json_output, options, outputs, summary, travelling
from nx_mesp.cli.amounts import AmountType, ShareType, as_seconds, as_speed
from nx_mesp.io.gtfs.calendar import as_date
from nx_mesp.io.writers import WRITERS
from nx_mesp.network.network import Network
from nx_mesp.plot.terminal import bounds_display
from nx_mesp.report.naming import is_map
from nx_mesp.solution import Plan

# fmt: off
plan_options = options.together(
    click.option("--lines", type=int, default=1, metavar="N",
                 help="At most so many new lines. 0 measures the existing ones. [default: 1]"),
    click.option("--radius", type=AmountType(), metavar="LENGTH",
                 help="Bring the most people this near, such as 400m or 5min, in place of leaving "
                      "nobody far away."),
    click.option("--stop-spacing", type=AmountType(), metavar="LENGTH",
                 help="Place stops about so far apart, such as 400m, and count people to those."),
    click.option("--existing", multiple=True, metavar="FILE",
                 help="Lines that are there: a GTFS feed, a layer, a table of stops or an output."),
    click.option("--existing-date", type=as_date, metavar="DATE",
                 help="The day whose trips count in a feed. [default: a typical weekday]"),
    click.option("--existing-headway", type=as_seconds, metavar="TIME",
                 help="Count only the stops that a feed serves so often by day, such as 15min."),
    options.flags_for_a_file("existing"),
    click.option("--connect", is_flag=True,
                 help="Each line stops within a walk of 100 m from an existing stop."),
    click.option("--source", metavar="NODE", help="Where each line begins: its name, or LON,LAT."),
    click.option("--target", metavar="NODE", help="Where each line ends: its name, or LON,LAT."),
    options.via_option,
)
feed_options = options.together(
    click.option("--headway", type=as_seconds, metavar="TIME",
                 help="The time between two buses in -o FILE.zip. [default: 15min]"),
    click.option("--speed", type=as_speed, metavar="SPEED",
                 help="Their mean speed, such as 20km/h. [default: the edges' travel times]"),
)
# fmt: on


@click.command()
@options.file_options
@plan_options
@options.demand_options
@options.street_options
@options.return_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop with the best plan so far.")
@click.option("--gap", type=ShareType(), default=0, metavar="SHARE",
              help="Stop once the plan is proved so near its bound, such as 1%.")  # fmt: skip
@options.json_option
@options.output_options
@feed_options
def plan(as_json: bool, files: Sequence[Path], plots: Sequence[Path], **flags: Any) -> None:
    """Plan several lines, or lines that are near the most people.

    FILE is a network or a map in any usual format, or - for standard input. Ctrl-C prints the
    best plan so far.

    \b
    Examples:
      nx-mesp plan city.osm.pbf --access either --lines 3 --plot plan.html
      nx-mesp plan city.osm.pbf --population people.csv --radius 400m --existing gtfs.zip
    """
    outputs.check_names(files, WRITERS, flags)
    outputs.check_names(plots, outputs.PICTURE_ENDINGS, flags)
    if (flags["connect"] or flags["existing_headway"]) and not flags["existing"]:
        flag = "--connect" if flags["connect"] else "--existing-headway"
        raise click.UsageError(f"{flag} needs the lines that are there; give --existing")
    loaded = inputs.read_inputs(flags)
    [edges] = loaded.parts
    asked = loaded.options
    outputs.check_possible([*files, *plots], loaded.parts)
    timetable = outputs.timetable_for(files, loaded, flags)
    if flags["connect"]:
        entry = connecting.entry_for_connect(edges, asked, loaded.existing)
        asked = replace(asked, via=[*(asked.via or ()), entry])
    if (
        loaded.radius is not None
        and asked.stop_spacing is None
        and flags["lines"]
        and is_map(edges)
    ):
        options.note("a new line counts as stopping everywhere; --stop-spacing 400m places stops")
    plans: list[Plan] = []
    with options.warnings_as_notes():
        budget = start_budget(flags["time_limit"])
        display = bounds_display(loaded.distance_unit if loaded.radius is None else None)
        try:
            with display as show:
                existing = loaded.existing or None
                network = Network(edges, asked.access)
                call = PlanCall(network, asked, flags["lines"], loaded.radius, existing)

                def keep(plan: Plan) -> None:
                    plans[:] = [plan]
                    show(plan)

                keep(call.optimise(budget, keep))
            travelling.note_lines_without_return(edges, asked, plans[0].paths)
            travelling.note_ways_back_that_stray(plans[0], loaded.distance_unit)
            if not flags["connect"]:
                connecting.note_lines_that_meet_none(edges, asked, plans[0])
            is_interrupted = False
        except KeyboardInterrupt:
            if not plans:
                raise
            is_interrupted = True
    answer = outputs.Answer(edges, plans[0], loaded.outside)
    click.echo(
        json.dumps(json_output.of_plan(answer), default=str) if as_json else summary.of_plan(answer)
    )
    outputs.save([*files, *plots], loaded, [answer], timetable)
    if is_interrupted:
        raise KeyboardInterrupt
