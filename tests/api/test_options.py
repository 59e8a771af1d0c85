"""An option is declared once, and the public functions, commands and results match it by name."""

import inspect
from dataclasses import fields

import networkx as nx
import pytest

import nx_mesp
from nx_mesp.api.calls.options import DECLARATIONS, Options
from nx_mesp.network.network import Network
from nx_mesp.runtime.messages import advising_flags

OF_THE_CALL = {"G", "k", "lines", "radius", "existing", "methods"}
OF_THE_CALL |= {"time_limit", "progress", "backend", "backend_kwargs"}
FUNCTIONS = [
    nx_mesp.solve,
    nx_mesp.plan,
    nx_mesp.cross_check,
    nx_mesp.min_eccentricity_shortest_path,
    nx_mesp.bounded_eccentricity_shortest_path,
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_public_argument_is_declared_with_the_same_default(function):
    """`Options.among` would pass over an undeclared one in silence."""
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in OF_THE_CALL:
            assert name in DECLARATIONS
            assert parameter.default == getattr(Options(), name)


@pytest.mark.parametrize(
    "function, result", [(nx_mesp.solve, nx_mesp.Solution), (nx_mesp.plan, nx_mesp.Plan)]
)
def test_a_result_records_every_option_that_verify_needs(function, result):
    taken = inspect.signature(function).parameters.keys() & DECLARATIONS.keys()
    recorded = {field.name for field in fields(result)}
    assert taken - recorded <= {"n_jobs", "decomposition", "return_trip"}


def test_a_return_trip_inherits_the_rules_of_travel_and_not_the_line_s_limits():
    line = Options(weight="m", avoid={"toll": 1}, max_length=5, population="people", source=0)
    assert line.inherited() == Options(weight="m", avoid={"toll": 1})


def test_node_0_counts_as_a_fixed_end_and_a_detour_of_0_as_none():
    assert Options(source=0, detour=0.0).in_use(Network(nx.path_graph(2), None)).keys() == {
        "source",
        "method",
    }


def test_an_error_names_its_option_for_python_and_for_a_command():
    with pytest.raises(ValueError, match=r"^max_length must be a number"):
        nx_mesp.solve(nx.path_graph(3), max_length=-1)
    with advising_flags(), pytest.raises(ValueError, match=r"^--max-length must be a number"):
        nx_mesp.solve(nx.path_graph(3), max_length=-1)


def test_a_user_s_text_in_an_error_is_not_reworded():
    G = nx.DiGraph(
        [("out of demand", "hub"), ("out of demand 2", "hub"), ("out of demand 3", "hub")]
    )
    with advising_flags(), pytest.raises(nx.NetworkXNoPath) as caught:
        nx_mesp.solve(G, access="from")
    assert "misses 'out of demand" in str(caught.value)
    assert "out of --demand, use --access either" in str(caught.value)
