"""What a type checker and `help` see of the dispatched functions."""

import inspect
from importlib.metadata import version
from pathlib import Path

import pytest

import nx_mesp

PROGRAM = """
import networkx as nx
import nx_mesp

G = nx.path_graph(3)
length: float | None = nx_mesp.solve(G, weight="length", backend="mesp").length
nx_mesp.solve(G, time_limit="soon")
nx_mesp.plan(G, 2, raduis=400)
"""


@pytest.mark.slow
def test_a_type_checker_knows_each_argument(monkeypatch, tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    mypy = pytest.importorskip("mypy.api", reason="mypy comes with the extra 'lint'")
    monkeypatch.chdir(Path(__file__).parents[2])
    report, _, _ = mypy.run(["--follow-imports=silent", str(program)])
    errors = [line for line in report.splitlines() if ": error:" in line]
    assert len(errors) == 2
    assert '"time_limit"' in errors[0] and 'keyword argument "raduis"' in errors[1]


@pytest.mark.parametrize("function", [nx_mesp.solve, nx_mesp.plan])
def test_the_signature_ends_as_networkx_s_own_do(function):
    assert list(inspect.signature(function).parameters)[-2:] == ["backend", "backend_kwargs"]


def test_the_version_is_the_distribution_s():
    assert nx_mesp.__version__ == version("nx-mesp")
