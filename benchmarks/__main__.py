import argparse
import csv
from pathlib import Path

from benchmarks import (
    betweenness,
    buses,
    cities,
    default_search,
    distance_functions,
    everyday,
    metropolis,
    named_methods,
    places,
    plans,
    prepared,
    rules,
    second_opinions,
    shapes,
    streets,
    thin_graphs,
)

SECTIONS = {
    section.__name__: section
    for section in (
        default_search.proofs,
        default_search.districts,
        default_search.generated,
        default_search.anytime,
        default_search.threads,
        cities.cities,
        cities.states,
        plans.listed_plans,
        plans.large_plans,
        plans.closed_gaps,
        metropolis.growth_of_plans,
        metropolis.metropolis,
        buses.buses,
        buses.service,
        places.places,
        places.national_grids,
        distance_functions.distance_functions,
        distance_functions.distances_of_a_state,
        distance_functions.break_even,
        distance_functions.left_to_networkx,
        betweenness.betweenness,
        betweenness.betweenness_of_states,
        prepared.prepared,
        streets.streets,
        streets.tolls,
        rules.rules,
        rules.all_paths,
        shapes.shapes,
        thin_graphs.thin_graphs,
        second_opinions.opinions,
        second_opinions.dense,
        second_opinions.certificates,
        named_methods.targets,
        named_methods.growth,
        everyday.files,
        everyday.commands,
        everyday.compiling,
    )
}


def main():
    parser = argparse.ArgumentParser(description="Time nx-mesp, check each answer, print Markdown.")
    parser.add_argument("corpus", type=Path, help="a folder with graphs.csv")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--chart", type=Path, help="draw the section 'proofs' into this file")
    options = parser.parse_args()
    with (options.corpus / "graphs.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name in options.only:
        results = SECTIONS[name](options.corpus, rows)
        if name == "proofs" and options.chart:
            default_search.chart(results, options.chart)


if __name__ == "__main__":
    main()
