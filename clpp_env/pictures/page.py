"""A plan as one HTML page that needs no other file."""

import base64
from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template

from clpp_env.problem.findings import findings
from clpp_env.problem.plan import Plan, other_costs
from clpp_env.problem.text import counted


def page(plan: Plan, pictures: Mapping[int, bytes]) -> str:
    """`pictures` holds a PNG for each 0-based port to show."""
    instance = plan.instance
    labels = {port: escape(instance.port_label(port)) for port in pictures}
    images = (
        f'<img alt="The ship leaving {labels[port]}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for port, png in pictures.items()
    )
    columns = plan.columns()
    rows = (
        f"<tr><th>{labels[port]}"
        + "".join(f'<td class="{name}">{escape(columns[name][port])}' for name in columns)
        for port in pictures
    )
    ship = f"A {instance.vessel} ship"
    if "delay" in instance.variant.costs:
        ship = f"The ship {instance.vessel}, {counted(instance.cranes, 'crane')}"
    summary = (
        f"{ship}, {instance.ports} ports: {plan.moves} moves (lower bound {plan.lower_bound}), "
        f"{', '.join(other_costs(plan))}."
    )
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        name=escape(instance.name),
        summary=escape(summary),
        findings="".join(f"<li>{escape(finding)}" for finding in findings(plan)),
        headings="".join(f'<th class="{name}">{name.capitalize()}' for name in columns),
        count=len(pictures),
        images="\n".join(images),
        rows="\n".join(rows),
        last_port=escape(instance.port_label(instance.ports - 1)),
    )
