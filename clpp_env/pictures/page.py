"""A plan as one HTML page that needs no other file."""

import base64
from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template

from clpp_env.problem.plan import Plan


def page(plan: Plan, pictures: Mapping[int, bytes]) -> str:
    """`pictures` holds a PNG for each 0-based port to show."""
    instance = plan.instance
    labels = {port: escape(instance.port_label(port)) for port in pictures}
    images = (
        f'<img alt="The ship leaving {labels[port]}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for port, png in pictures.items()
    )
    rows = (
        f"<tr><th>{labels[port]}<td>{escape(plan.rule_label(port))}<td>{plan.port_moves[port]}"
        f"<td>{plan.port_shifts[port]}<td>{plan.port_instability[port]:.3f}"
        for port in pictures
    )
    summary = (
        f"A {instance.bays} × {instance.rows} × {instance.columns} ship, {instance.ports} ports: "
        f"{plan.moves} moves (lower bound {plan.lower_bound}), {plan.shifts} shifts, instability "
        f"{plan.instability:.3f}, objective {plan.objective:.3f} at α = {plan.alpha:g}."
    )
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        name=escape(instance.name),
        summary=summary,
        count=len(pictures),
        images="\n".join(images),
        rows="\n".join(rows),
        last_port=escape(instance.port_label(instance.ports - 1)),
    )
