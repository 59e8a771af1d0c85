"""Clocks, peak memory, fresh processes and tables."""

import ctypes
import gc
import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import breadth_first_order

import nx_mesp
from nx_mesp.cli.demo import street_network
from nx_mesp.runtime.jit import Kernel
from tests.support import route_graph


def timed(function, *arguments, **options):
    began = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - began


def _resident(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def with_peak(function, *arguments, **options):
    """The result, the seconds, and the megabytes held at the peak beyond those held before."""
    gc.collect()
    before = None
    with suppress(OSError, AttributeError):  # Linux only
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _resident("VmRSS")
    result, seconds = timed(function, *arguments, **options)
    return result, seconds, float("nan") if before is None else _resident("VmHWM") - before


def unit(G):
    """The median seconds of one BFS run, which knows nothing of lengths."""
    matrix = route_graph(G, None, "either").graph.matrix()
    starts = np.random.default_rng(0).integers(matrix.shape[0], size=21)
    runs = (timed(breadth_first_order, matrix, s, return_predecessors=False) for s in starts)
    return statistics.median(seconds for _, seconds in runs)


def _warm_then(function, arguments):
    Kernel.interpreter_seconds_left = 0
    G = street_network(1, 40)
    nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 3 for edge in G.edges}, "weight")
    for weight in (None, "weight"):
        nx_mesp.solve(G, weight=weight, n_jobs=-1)
    return function(*arguments)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_warm_then, function, arguments).result()


def table(title, columns, rows):
    """Print Markdown as the rows arrive, and return them."""

    def cell(value):
        if isinstance(value, float):
            return (
                f"{value:,.0f}"
                if value >= 100
                else f"{value:.3g}"
                if value >= 1
                else f"{value:.2g}"
            )
        return f"{value:,}" if type(value) is int else str(value)

    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    done = []
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
        done.append(row)
    return done
