"""The results on CLPP-v0."""

from baselines.bench.tables import interval
from benchmarks.pages import markdown_table
from benchmarks.study import Study, trained
from clpp_env import frozen_suite, generate_suite


def first_steps(study: Study) -> str:
    """Train the README's first agent with three seeds, and compare it on rules-v0."""
    runs = [trained("first", f"first-{seed}", f"--seed {seed}") for seed in (0, 1, 2)]
    shown = {
        "beam (stored)": "`beam`, the paper's search",
        "yours": "your agent, three seeds",
        "ppo-v1 (stored)": "`ppo-v1`, the shipped agent",
        "rollout-beam (stored)": "`rollout-beam`, a better search",
    }
    entries = {one["method"]: one for one in study.compare({"yours": runs}, "rules-v0").summary}
    body = [
        [title, f"{entries[name]['excess'].value:.0f}", interval(entries[name]["ratio"], 2)]
        for name, title in shown.items()
    ]
    return markdown_table(["On `rules-v0`", "Excess", "Against `beam`"], body)


def paper_suite_methods(study: Study) -> str:
    searches = "beam rollout-beam genetic:seconds=1 annealing:seconds=1"
    beyond = "rollout-beam:rules=extended local-search:seconds=2"
    return study.table(f"constant {searches} {beyond}".split(), "paper", 1.0)


def extended_rules(study: Study) -> str:
    methods = ["constant", "beam", "rollout-beam", "ppo-extended"]
    return study.table(methods, frozen_suite("rules-v0"), rules="extended")


def large_ship(study: Study) -> str:
    voyages = generate_suite(30, bays=24, rows=20, columns=50)
    return study.table(["constant", "beam", "rollout-beam", "ppo-raw-v1", "ppo-v1"], voyages, 1.0)
