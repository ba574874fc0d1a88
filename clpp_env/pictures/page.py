"""A plan as HTML that needs no other file: a whole page, or a part of a notebook."""

import base64
import json
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from clpp_env.problem.instance import cargo_in_words
from clpp_env.problem.plan import Plan
from clpp_env.problem.positions import ROW_IS_TIER
from clpp_env.problem.review.findings import Review
from clpp_env.problem.text import counted


def page(review: Review, pictures: Mapping[int, bytes], facts: Mapping[str, Any]) -> str:
    """`pictures` holds a PNG for each 0-based port to show, and `facts` those of `pointing`."""
    plan, instance = review.plan, review.plan.instance
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        name=escape(instance.name),
        summary=_summary(review),
        findings=_findings(review),
        table=_table(plan, pictures),
        facts=json.dumps(facts, separators=(",", ":")).replace("<", "\\u003c"),  # no "</script>"
        row_is_tier=ROW_IS_TIER,
        count=len(pictures),
        images="\n".join(_image(plan, port, png) for port, png in pictures.items()),
    )


def fragment(review: Review, port: int, picture: bytes) -> str:
    """Return the costs of every departure, and the PNG of one. It needs no script or style."""
    plan = review.plan
    table = _table(plan, range(len(plan.layouts)))
    return f"<p>{_summary(review)}</p>{_image(plan, port, picture)}{table}{_findings(review)}"


def _summary(review: Review) -> str:
    plan, instance = review.plan, review.plan.instance
    ship = f"A {instance.vessel} ship"
    if "delay" in instance.variant.costs:
        ship = f"The ship {instance.vessel}, {counted(instance.cranes, 'crane')}"
    return escape(
        f"{ship}, {instance.ports} ports, {cargo_in_words(instance)}: "
        f"{plan.moves} moves (lower bound {plan.lower_bound}), {', '.join(plan.other_costs())}."
    )


def _image(plan: Plan, port: int, png: bytes) -> str:
    return (
        f'<img alt="The ship leaving {escape(plan.instance.port_label(port))}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )


def _table(plan: Plan, ports: Iterable[int]) -> str:
    instance, columns = plan.instance, plan.columns()
    last_port = escape(instance.port_label(instance.ports - 1))
    lines = [
        "<table>",
        f"<caption>The last departure's moves include the discharge at {last_port}.</caption>",
        "<thead><tr><th>Port"
        + "".join(f'<th class="{name}">{name.capitalize()}' for name in columns),
        "<tbody>",
    ]
    for port in ports:
        cells = (f'<td class="{name}">{escape(columns[name][port])}' for name in columns)
        lines.append(f"<tr><th>{escape(instance.port_label(port))}{''.join(cells)}")
    return "\n".join([*lines, "</table>"])


def _findings(review: Review) -> str:
    return f"<ul>{''.join(f'<li>{escape(finding)}' for finding in review.findings())}</ul>"
