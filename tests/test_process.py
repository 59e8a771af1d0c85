"""What only a fresh interpreter can show."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
HEAVY = {
    "numba",
    "clingo",
    "ortools",
    "pysat",
    "matplotlib",
    "distributed",
    "pyarrow",
    "pandas",
    "shapely",
}


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def modules_after(code):
    return set(json.loads(python(f"{code}; import sys, json; print(json.dumps([*sys.modules]))")))


def test_importing_networkx_loads_only_the_metadata():
    loaded = modules_after("import networkx")
    assert "_nx_mesp" in loaded and not loaded & {"nx_mesp", "numpy", *HEAVY}


def test_a_small_graph_waits_for_no_compiler():
    code = "import networkx as nx, nx_mesp; nx_mesp.solve(nx.karate_club_graph(), backend='mesp')"
    assert not modules_after(code) & HEAVY


def test_a_function_of_networkx_s_own_is_left_in_place():
    code = """
import networkx as nx
@nx._dispatchable(edge_attrs="weight")
def min_eccentricity_shortest_path(G, source=None, target=None, weight=None): return "theirs"
nx.min_eccentricity_shortest_path = min_eccentricity_shortest_path
import nx_mesp
G = nx.path_graph(2)
print(nx.min_eccentricity_shortest_path(G), nx.min_eccentricity_shortest_path(G, 0, backend="mesp"))
print(nx_mesp.min_eccentricity_shortest_path(G, 0, backend="mesp"))
"""
    assert python(code).splitlines() == ["theirs [0, 1]", "[0, 1]"]


@pytest.mark.slow
def test_the_path_does_not_depend_on_hashing():
    code = """
import networkx as nx, nx_mesp
G = nx.relabel_nodes(nx.grid_2d_graph(9, 9), str)
view = G.subgraph(str((i, j)) for i in range(4) for j in range(4))
for method in ("search", "modular", "cluster", "treewidth", "asp", "sat"):
    print(nx_mesp.solve(view, method=method).path)
print(nx_mesp.solve(view, weight=lambda u, v, d: int(u[1] != v[1]), demand=set(view)).path)
"""
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("method", ["asp", "cpsat", "sat", "treewidth"])
@pytest.mark.slow
def test_ctrl_c_prints_the_best_path_so_far(method):
    """The signal follows the first report, and none of these methods could finish this graph."""
    code = f"""
import os, signal, sys, threading, networkx as nx
from nx_mesp.cli import main
from nx_mesp.api.calls.solve_call import SolveCall
signal.signal(signal.SIGINT, signal.default_int_handler)
run = SolveCall._run
def interrupted(*arguments):
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    return run(*arguments)
SolveCall._run = interrupted
main(["solve", "-", "--json", "--method", "{method}"])
"""
    table = "\n".join(nx.generate_edgelist(nx.random_regular_graph(3, 1500, seed=1), data=False))
    done = subprocess.run([sys.executable, "-c", code], input=table, capture_output=True, text=True)
    assert done.returncode == 128 + signal.SIGINT, done.stderr
    report = json.loads(done.stdout)
    assert report["path"] and not report["optimal"]


def test_numba_s_own_switch_turns_the_compiler_off():
    code = """
import networkx as nx, nx_mesp
from numba.core.event import install_recorder
with install_recorder("numba:compile") as recorder:
    G = nx.star_graph(3000)
    nx_mesp.verify(G, solution := nx_mesp.solve(G), optimality=True)
print(solution.eccentricity, len(recorder.buffer))
"""
    assert python(code, NUMBA_DISABLE_JIT="1").split() == ["1", "0"]


@pytest.mark.kernels
@pytest.mark.slow
def test_after_the_command_compile_nothing_is_left_to_compile():
    code = """
import gc, importlib, pathlib, networkx as nx, nx_mesp
from nx_mesp.cli import main
from nx_mesp.cli.demo import street_network
from nx_mesp.runtime import compiler, jit
del compiler.compilers()[1:]  # a fallback would hide a kernel that the first cannot compile
main(["compile"], standalone_mode=False)
root = pathlib.Path(nx_mesp.__file__).parent
for file in root.rglob("*.py"):
    if "\\n@kernel" in file.read_text("utf-8"):
        name = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        for kernel in vars(importlib.import_module(name)).values():
            assert not isinstance(kernel, jit.Kernel) or kernel.call_compiled, kernel.function
compiler.machine_code = None
G = nx.MultiDiGraph(street_network(3, 40))
nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 5 for edge in G.edges}, "time")
street = {"weight": "time", "access": "to", "population": dict.fromkeys(G, 2.5)}
with jit.always_compiled():
    for result in (nx_mesp.solve(G, **street), nx_mesp.plan(G, 2, radius=9, **street)):
        nx_mesp.verify(G, result, optimality=True)
"""
    assert python(code).startswith("Everything is compiled")
