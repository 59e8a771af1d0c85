"""Write a plan as a GTFS feed."""

import os
from pathlib import Path

import networkx as nx

from nx_mesp.api.calls.options import check_positive
from nx_mesp.api.views import view_for_showing
from nx_mesp.runtime.extras import require_geo
from nx_mesp.solution import Plan


def to_gtfs(
    G: nx.Graph,
    plan: Plan,
    file: str | os.PathLike[str],
    *,
    headway: float = 900,
    speed: float | None = None,
) -> None:
    """Write a plan's new lines as a GTFS feed, in both directions. Needs the `geo` extra.

    Buses leave each end from 6:00 to 22:00 on every day. A router such as r5py or OpenTripPlanner
    can load the feed beside that of the existing lines.

    Parameters
    ----------
    G : NetworkX graph
        The map on which the plan was made. Its nodes need `x` and `y`, and the graph its `crs`.
    plan : Plan
        It must have been made with `stop_spacing` and `return_trip`.
    file : path
        The ZIP archive to write.
    headway : number
        The seconds between two buses.
    speed : number, optional
        The buses' mean speed in km/h, with their halts. By default the times are the plan's
        `weight` if that is a time, and otherwise the edges' `travel_time`.

    Returns
    -------
    None
        The feed is in `file`.

    Raises
    ------
    ValueError
        If the plan has no stops or no ways back, or there are no travel times and no `speed`.

    See Also
    --------
    plan, add_lines, to_geodataframes

    Examples
    --------
    >>> import networkx as nx, nx_mesp, tempfile, zipfile
    >>> G = nx.Graph([("west", "east", {"length": 1000})], crs="EPSG:32632")
    >>> nx.set_node_attributes(G, {"west": {"x": 5e5, "y": 0}, "east": {"x": 501e3, "y": 0}})
    >>> plan = nx_mesp.plan(G, weight="length", stop_spacing=400, return_trip=True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx_mesp.to_gtfs(G, plan, f"{folder}/lines.zip", headway=600, speed=20)
    ...     zipfile.is_zipfile(f"{folder}/lines.zip")
    True
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"to_gtfs takes what plan returns, not a {type(plan).__name__}")
    check_positive(headway, "headway")
    if speed is not None:
        check_positive(speed, "speed")
    require_geo("writing a GTFS feed")
    from nx_mesp.io.writers import gtfs, replacing

    timetable = gtfs.Timetable(float(headway), None if speed is None else float(speed))
    with replacing(Path(file)) as temporary:
        gtfs.write(temporary, [view_for_showing(G, plan)], timetable)
