import math

import networkx as nx
import pandas as pd
import pytest

import nx_mesp


def near_the_first_node(G, population):
    plan = nx_mesp.plan(G, 0, radius=1, existing=[[0]], population=population)
    nx_mesp.verify(G, plan, optimality=True)
    return plan.covered


def test_a_repeated_node_s_people_add_up():
    people = pd.Series([7, 100, 11, 0, 2], index=[1, 5, 1, 1, 0])
    assert near_the_first_node(nx.path_graph(6), people) == 20


@pytest.mark.parametrize("blank", [math.nan, None, pd.NA, "nan", "#N/A"])
def test_a_missing_population_counts_as_0_with_a_warning(blank):
    G = nx.path_graph(4)
    people = {0: 5, 1: blank, 2: 8, 3: 1}
    nx.set_node_attributes(G, people, "people")
    for population in (people, pd.Series(people, dtype=object), "people"):
        with pytest.warns(UserWarning, match="1 of 4 nodes have no population, such as 1"):
            assert near_the_first_node(G, population) == 5


@pytest.mark.parametrize(
    "values, covered",
    [(["5", "2.5", "9"], 7.5), (["1,5", 4, "2,25"], 5.5), (["1 200", "", "3"], 1200)],
)
def test_numbers_in_text_are_read_as_the_command_reads_them(values, covered):
    G = nx.path_graph(3)
    nx.set_node_attributes(G, dict(enumerate(values)), "people")
    assert near_the_first_node(G, "people") == covered


@pytest.mark.parametrize("value", ["many", "1,200", "-4", math.inf, 10**400])
def test_what_is_no_count_of_people_is_refused(value):
    with pytest.raises(ValueError, match="node 1 has population"):
        nx_mesp.solve(nx.path_graph(3), population={0: 1, 1: value})


@pytest.mark.parametrize("people", [dict.fromkeys(range(3), 7e307), pd.Series([1e308] * 2, [1, 1])])
def test_a_sum_that_overflows_is_refused(people):
    with pytest.raises(ValueError, match="population adds up to more"):
        nx_mesp.plan(nx.path_graph(3), population=people)


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_huge_population_has_a_true_mean():
    G = nx.path_graph(1001)
    plan = nx_mesp.plan(G, 0, existing=[[0]], population={0: 8e307, 1000: 8e307})
    assert plan.mean_distance == 500
    nx_mesp.verify(G, plan)


def test_a_table_of_places_is_sent_to_add_population():
    places = pd.DataFrame({"lon": [7.1], "lat": [50.2], "population": [30]})
    with pytest.raises(ValueError, match="add_population"):
        nx_mesp.plan(nx.path_graph(3), population=places)
