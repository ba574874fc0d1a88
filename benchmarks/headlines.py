"""The README's tables."""

from baselines.bench.stored import MARK
from baselines.bench.tables import interval
from benchmarks import placing, seaworthy
from benchmarks.pages import markdown_table
from benchmarks.study import Study, trained

ONE_PASS = ["slot-greedy", "ppo-stacks-v1", "evolved", "evolved-v1"]


def first_steps(study: Study) -> str:
    """Train the README's first agent with three seeds, and compare it on rules-v0."""
    runs = {
        f"your agent, seed {seed}": trained("ppo", "first", f"first-{seed}", f"--seed {seed}")
        for seed in (0, 1, 2)
    }
    entries = {entry["method"]: entry for entry in study.compare(runs, "rules-v0").summary}
    shown = {"`beam`, the paper's search": f"beam{MARK}", **{name: name for name in runs}}
    shown["`ppo-v1`, our best agent"] = f"ppo-v1{MARK}"
    shown["`rollout-beam`, a better search"] = f"rollout-beam{MARK}"
    body = [
        [title, f"{entries[name]['excess'].value:.0f}", interval(entries[name]["ratio"], 2)]
        for title, name in shown.items()
    ]
    return markdown_table(["On `rules-v0`", "Excess", "Against `beam`"], body)


def on_public_ships(study: Study) -> str:
    """Tabulate one pass of the slot policies on Set II and on all three public ships."""
    summary = study.compare(ONE_PASS, study.public / "parreno-set2", 1.0).summary
    body = [["Set II: shifts", *(f"{entry['shifts']:.1f}" for entry in summary)]]
    summary = study.compare(ONE_PASS, placing.suite_on(study.ship("S"))).summary
    body.append(["Ship S: excess", *(f"{entry['excess'].value:,.0f}" for entry in summary)])
    for name in "SML":
        summary = study.compare(ONE_PASS, seaworthy.suite_on(study.ship(name), 20)).summary
        cells = (f"{one['excess'].value:,.0f} ({one['within_limits']:.0%})" for one in summary)
        body.append([f"Ship {name} under limits: excess (departures within them)", *cells])
    return markdown_table(["One pass", *(f"`{name}`" for name in ONE_PASS)], body)
