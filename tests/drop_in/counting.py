"""A pytest plugin for NetworkX's tests, which counts the calls that the backend worked on."""

from collections import Counter
from pathlib import Path

reached = Counter()


def pytest_sessionstart():
    from _nx_mesp import NETWORKX_FUNCTIONS
    from nx_mesp.api.backend import interface
    from nx_mesp.network import distance_graph

    running = []
    read = distance_graph._read

    def counted_read(*arguments):
        reached[running[-1]] += 1
        return read(*arguments)

    def named(name, function):
        def call(*arguments, **options):
            running.append(name)
            try:
                return function(*arguments, **options)
            finally:
                running.pop()

        return call

    distance_graph._read = counted_read
    for name in NETWORKX_FUNCTIONS:
        setattr(interface, name, named(name, getattr(interface, name)))


def pytest_sessionfinish():
    Path("reached.txt").write_text("".join(f"{name} {count}\n" for name, count in reached.items()))
