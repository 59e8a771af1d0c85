import numba
import numpy as np
import pytest

import nx_mesp
from nx_mesp.core.jit import Kernel
from nx_mesp.search import engine
from tests.support import random_options, seeded, sparse_graph


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["search", "cluster", "disjoint_paths", "max_leaf"])
def test_the_interpreter_and_the_compiler_give_the_same_path(monkeypatch, method):
    """The interpreter also checks every index, which compiled code does not."""
    monkeypatch.setattr(engine, "STARTS_FOR_PIVOTS", 1)
    for rng in seeded(40 if method == "search" else 8):
        G = sparse_graph(rng, 10, 60 if method == "search" else 20)
        options = random_options(G, rng) if method == "search" else {}
        results = []
        for call in (lambda k, *a: k.function(*a), lambda k, *a: k.compile()(*a)):
            monkeypatch.setattr(Kernel, "__call__", call)
            solution = nx_mesp.solve(G, method=method, **options)
            results.append((solution.path, solution.witnesses))
        assert results[0] == results[1]


def total(numbers):
    return numbers.sum()


def test_a_kernel_compiles_with_no_folder_for_its_cache(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    kernel = Kernel(total)
    assert kernel(np.ones(10_000)) == 10_000
    assert kernel.machine_code.signatures
