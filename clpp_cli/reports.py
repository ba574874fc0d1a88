"""Plans as text for people."""

import json
from pathlib import Path

from baselines.bench.tables import markdown_table
from clpp_env import Plan
from clpp_env.problem.instance import cargo_in_words
from clpp_env.problem.objective import gap_with_ashore
from clpp_env.problem.review.findings import Review
from clpp_env.problem.text import counted


def describe(plan: Plan, title: str, by_port: bool) -> str:
    gap = gap_with_ashore(plan.moves, plan.ashore, plan.lower_bound)
    facts = [f"{plan.moves} moves (lower bound {plan.lower_bound}, gap {gap:.2%})"]
    if plan.instance.boxes != plan.instance.transport.sum():  # a move is the lift of a whole cell
        facts.insert(0, cargo_in_words(plan.instance))
    for phrase in plan.other_costs():
        if phrase.startswith("delay"):
            phrase += f" with {counted(plan.instance.cranes, 'crane')}"
        facts.append(phrase)
    if plan.proven:
        facts.append("proven optimal")
    elif plan.bound is not None:
        facts.append(f"no plan is below {plan.bound:.3f}")
    if plan.details.get("best_rule_sequence") and not plan.proven:
        facts.append("proven the best rule sequence")
    if plan.method:
        facts.append(f"by {plan.method} in {plan.seconds:.3f} s")
    if error := plan.details.get("forecast_error"):
        has_hindsight = plan.details.get("hindsight")
        facts.append(
            "with hindsight" if has_hindsight else f"planned on forecasts of error {error}"
        )
    if plan.interrupted or plan.details.get("cut_short"):
        facts.append("interrupted" if plan.interrupted else "cut short by the budget")
    headline = f"{title}: {', '.join(facts)}"
    lines = [_port_table(plan), headline] if by_port else [headline]
    lines += [f"- {finding}" for finding in Review(plan).findings()]
    return "\n".join(lines)


def as_json(plan: Plan, file: Path) -> str:
    """Return a plan's summary as one line of JSON, with any findings and ballast."""
    summary = {"file": str(file)} | plan.summary()
    if plan.instance.manifest or plan.instance.limits:
        summary |= {"boxes": plan.instance.boxes, "cells": int(plan.instance.transport.sum())}
        review = Review(plan)
        summary["findings"] = review.findings()
        if plan.instance.limits:
            summary |= {
                "verdict": plan.verdict,
                "within_limits": plan.within_limits.tolist(),
                "booked": plan.instance.booked.tolist(),
                "ballast": [None if water is None else water.tolist() for water in review.water],
            }
    return json.dumps(summary)


def _port_table(plan: Plan) -> str:
    calls = [plan.instance.port_label(port) for port in range(plan.instance.ports)]
    calls[-2:] = [" and ".join(calls[-2:])]
    columns = plan.columns()
    return markdown_table(["call", *columns], list(zip(calls, *columns.values(), strict=True)))
