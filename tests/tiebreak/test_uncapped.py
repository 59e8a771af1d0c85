import random

import networkx as nx
import pytest

import nx_mesp


def town(seed):
    """A remote farm sets the eccentricity, so that many paths tie."""
    rng = random.Random(seed)
    G = nx.grid_2d_graph(13, 13)
    for *_, data in G.edges(data=True):
        data["weight"] = rng.lognormvariate(0, 0.5)
    G.add_edges_from([("farm", (6, 6)), ("mill", (6, 6)), ("mine", (6, 6))], weight=30)
    return G


@pytest.mark.parametrize("options", [{}, {"source": (0, 3)}, {"detour": 0.1}])
@pytest.mark.slow
def test_a_cap_that_the_nearest_path_meets_costs_nothing(options):
    for seed in range(3 if "detour" in options else 12):
        G = town(seed)
        question = {
            "weight": "weight",
            "prefer": "near",
            "avoid": lambda *edge: edge[2]["weight"] == 30,
            **options,
        }
        free = nx_mesp.solve(G, **question)
        for share in (0.9, 1, 1.03):
            capped = nx_mesp.solve(G, max_length=share * free.length, **question)
            nx_mesp.verify(G, capped)
            assert capped.optimal and capped.prefer == "near"
            assert share < 1 or capped.mean_distance <= free.mean_distance * (1 + 1e-9)


def test_part_of_a_walk_is_not_taken_for_admissible():
    """Without a cap it serves the side street and runs on. Cut short, it is too roundabout."""
    G = nx.path_graph(11)
    nx.add_path(G, [1, "lane", "homes"])
    nx.set_edge_attributes(G, 1, "weight")
    G.add_edges_from([(1, "farm"), (1, "mill")], weight=30)
    question = {"weight": "weight", "source": 0, "detour": 0.4, "prefer": "near"}
    people = {"farm": 1, "mill": 1, "homes": 100, 10: 5}
    assert "homes" in nx_mesp.solve(G, population=people, **question).path
    nx_mesp.verify(G, nx_mesp.solve(G, population=people, max_length=6, **question))
