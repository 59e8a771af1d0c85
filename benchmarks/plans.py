"""Several lines, and lines that reach the most people."""

import csv
import statistics

import nx_mesp
from benchmarks.cities import road
from benchmarks.measure import in_fresh_process, table, timed, with_peak
from tests.support import plan_options, street_map

PORTO = {"weight": "length", "access": "either", "population": "population"}


def _warm(G, options):
    for question in ({"lines": 1}, {"lines": 3}, {"radius": 100}):
        nx_mesp.plan(G, **options | {"radius": None, "lines": 1} | question, time_limit=20)


def _on_threads(G, options):
    """The plan, its median seconds and peak on two threads, and their gain over one."""
    runs = []
    for _ in range(3):
        (one, alone, _), (two, shared, peak) = (
            with_peak(nx_mesp.plan, G, n_jobs=n_jobs, **options) for n_jobs in (1, 2)
        )
        assert (one.paths, one.bound) == (two.paths, two.bound)
        runs.append((shared, peak, alone / shared))
    nx_mesp.verify(G, two)
    return two, *(statistics.median(column) for column in zip(*runs, strict=True))


def _listed(folder, rows):
    done = []
    for row in rows:
        G = street_map(folder, row)
        options = plan_options(row)
        if not done:
            _warm(G, options)
        plan, seconds, _, gain = _on_threads(G, options)
        value = plan.covered if row["radius"] else plan.eccentricity
        assert plan.optimal and abs(value - float(row["value"])) < 1e-3, row
        question = (row[name] or "-" for name in ("map", "lines", "radius", "max_length"))
        done.append((*question, value, seconds, float(row["reference_seconds"]), gain))
    return done


def listed_plans(folder, _):
    with (folder / "maps/plans.csv").open() as file:
        rows = list(csv.DictReader(file))
    columns = ["map", "lines", "radius", "max_length", "optimum", "seconds", "baseline, s"]
    table("Listed plans", [*columns, "two threads' gain"], in_fresh_process(_listed, folder, rows))


def _large(folder, name, lines, radius, time_limit):
    G = street_map(folder, {"map": "porto-alegre", "access": "either"})
    options = PORTO
    _warm(G, options)
    if name != "porto-alegre":
        G = road(folder, name, 0)
        options = {"weight": "length"}
        typical = statistics.median(length for *_, length in G.edges(data="length"))
        radius = radius and round(radius * typical)
    options = options | {"lines": lines, "radius": radius}
    if time_limit is None:
        plan, seconds, peak, gain = _on_threads(G, options)
    else:
        (plan, seconds, peak) = with_peak(nx_mesp.plan, G, time_limit=time_limit, **options)
        gain = "-"
    value = plan.eccentricity if radius is None else plan.covered
    gap = f"{abs(plan.bound - value) / max(plan.bound, value):.1%}"
    return name, lines, radius or "-", value, plan.bound, gap, seconds, peak, gain


def large_plans(folder, _):
    """On the roads the radius is in typical edges."""
    questions = [
        ("road-col-30k", 3, None, None),
        ("road-col-30k", 1, 4, None),
        ("road-ny-100k", 3, None, None),
        ("porto-alegre", 3, 400, None),
        ("porto-alegre", 10, 400, 30),
        ("porto-alegre", 10, None, 30),
    ]
    columns = ["graph", "lines", "radius", "value", "bound", "gap", "seconds", "peak MB"]
    rows = (in_fresh_process(_large, folder, *question) for question in questions)
    table("Larger plans", [*columns, "two threads' gain"], rows)


def _closed(folder, names):
    rows = []
    for name in names:
        G = street_map(folder, {"map": name, "access": "either"})
        options = PORTO | {"population": "population" if name == "porto-alegre" else None}
        options["radius"] = 400
        if not rows:
            nx_mesp.verify(G, nx_mesp.plan(G, 3, **options), optimality=True)
        for lines in (2, 3, 4):
            plan, seconds = timed(nx_mesp.plan, G, lines, **options)
            checking = timed(nx_mesp.verify, G, plan, optimality=True)[1]
            gap = "none" if plan.optimal else f"{1 - plan.covered / plan.bound:.1%}"
            rows.append((name, len(G), lines, gap, seconds, checking))
    return rows


def closed_gaps(folder, _):
    names = sorted(file.name.split(".")[0] for file in folder.glob("maps/*.graphml.xz"))
    columns = ["map", "nodes", "lines", "gap", "seconds", "seconds to verify"]
    table("Several lines at 400 m", columns, in_fresh_process(_closed, folder, names))
