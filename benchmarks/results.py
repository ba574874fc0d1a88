"""Regenerates the results: python -m benchmarks.results [--instances DIR] [--only NAME ...]"""

import argparse
import sys
from pathlib import Path

from benchmarks import forecasts, intervals, pages, published, rules, stow_lists, vessels
from benchmarks.study import Study

SECTIONS = (
    *(rules.first_steps, rules.learning_rules, rules.search_against_time),
    *(rules.paper_suite_methods, rules.extended_rules, rules.large_ship),
    *(forecasts.rules_under_forecasts, forecasts.slots_under_forecasts),
    *(vessels.learning_on_a_box, vessels.lagrangian_by_seed, stow_lists.default_stow_lists),
    *(intervals.interval_coverage, intervals.coverage_with_runs, published.paper_tables),
)
PUBLIC_SECTIONS = (
    *(vessels.on_public_ships, vessels.searches_on_ship_s),
    *(published.authors_instances, published.set_one, published.set_two),
    *(published.load_lists, published.ballast_at_later_ports, published.public_voyages),
)


def main() -> None:
    sections = {section.__name__: section for section in (*SECTIONS, *PUBLIC_SECTIONS)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=list(sections), default=list(sections))
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.instances and not arguments.instances.is_dir():
        parser.error(f"{arguments.instances} is not a folder")
    study = Study(arguments.jobs, arguments.instances or Path())
    for name in arguments.only:
        if sections[name] in PUBLIC_SECTIONS and not arguments.instances:
            print(f"{name}: left as it is, since it needs --instances", file=sys.stderr)
        else:
            print(name, file=sys.stderr, flush=True)
            pages.fill(name, sections[name](study))
    pages.fill("machine", f"{pages.machine()} {pages.software()}")


if __name__ == "__main__":
    main()
