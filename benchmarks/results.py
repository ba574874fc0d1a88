"""Regenerates the results: python -m benchmarks.results [--instances DIR] [--only NAME ...]"""

import argparse
import sys
from pathlib import Path

from benchmarks import (
    ballast,
    constrained,
    fleet,
    forecasts,
    headlines,
    intervals,
    learning,
    pages,
    placing,
    searching,
    seaworthy,
    stacks,
    stow_lists,
)
from benchmarks.study import Study

SECTIONS = (
    headlines.first_steps,
    searching.paper_tables,
    searching.paper_suite_methods,
    searching.generated_voyages,
    learning.agents_against_others,
    learning.raw_agents,
    learning.seeds_and_ablation,
    learning.large_ship,
    searching.extended_rules,
    searching.rule_ablation,
    placing.what_each_adds,
    placing.on_the_papers_ship,
    stacks.stacks_from_scratch,
    stacks.learning_from_a_search,
    seaworthy.what_each_limit_costs,
    stow_lists.default_stow_lists,
    fleet.drawn_ships_can_sail,
    fleet.anneal_with_more_time,
    fleet.fleet_against_time,
    forecasts.rules_under_forecasts,
    forecasts.slots_under_forecasts,
    constrained.lagrangian_by_seed,
    intervals.interval_coverage,
    intervals.coverage_with_runs,
)
PUBLIC_SECTIONS = (
    headlines.on_public_ships,
    searching.authors_instances,
    searching.set_one,
    searching.exact_optima,
    placing.vessel_suite,
    placing.other_ships,
    placing.set_two,
    placing.slot_seeds,
    placing.warm_start,
    stacks.stacks_on_public_ships,
    seaworthy.seaworthy_suite,
    seaworthy.anneal_against_time,
    seaworthy.public_voyages_under_limits,
    seaworthy.load_lists,
    ballast.ballast_at_later_ports,
    fleet.one_pass_on_public_ships,
)


def main() -> None:
    names = [section.__name__ for section in (*SECTIONS, *PUBLIC_SECTIONS)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.instances and not arguments.instances.is_dir():
        parser.error(f"{arguments.instances} is not a folder")
    study = Study(arguments.jobs, arguments.instances or Path())
    for section in (*SECTIONS, *PUBLIC_SECTIONS):
        name = section.__name__
        if name not in arguments.only:
            continue
        if section in PUBLIC_SECTIONS and not arguments.instances:
            print(f"{name}: left as it is, since it needs --instances", file=sys.stderr)
            continue
        print(name, file=sys.stderr, flush=True)
        has_no_times = section.__module__ == headlines.__name__
        pages.fill(name, f"{section(study).strip()}\n\n{'' if has_no_times else pages.machine()}")
    pages.fill("software", pages.software())


if __name__ == "__main__":
    main()
