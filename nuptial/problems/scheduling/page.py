"""A plan as one HTML page: a chart that zooms, each job's details and each machine's list."""

import json
from collections.abc import Mapping, Sequence
from importlib import resources

import numpy as np

from nuptial.files import pages
from nuptial.files.figures import COLOURS
from nuptial.files.writing import printable
from nuptial.problems.scheduling.chart import SIDES, Chart


def plan_page(
    chart: Chart,
    columns: Mapping[str, Sequence[str]],
    listed: Sequence[str],
    totals: Sequence[tuple[str, str]],
) -> str:
    """Return the page of a `chart`.

    Args:
        chart: The plan.
        columns: The details, by heading, with a text for each step of the chart.
        listed: The headings that a machine's list shows.
        totals: The labelled figures about the whole plan.
    """
    axis, lists = chart.axis(), []
    for lane, machine in enumerate(chart.machines):
        if len(steps := np.flatnonzero(chart.lane == lane).tolist()):
            rows = [[columns[key][step] for key in listed] for step in steps]
            name = machine if isinstance(machine, str) else f"Machine {machine}"
            table = pages.table([listed, *rows])
            lists.append(f'<section class="list"><h2>{pages.text(name)}</h2>{table}</section>')
    left, right = axis.bars(chart.start, chart.end)
    down = axis.bars(chart.down[:, 1], chart.down[:, 2])
    due = axis.place(chart.due, True)
    data = {
        "machines": list(map(printable, chart.machines)),
        "jobs": list(map(printable, chart.jobs)),
        "due": [place if np.isfinite(place) else None for place in due.tolist()],
        "lane": chart.lane.tolist(),
        "job": chart.job.tolist(),
        "setup": np.minimum(axis.place(chart.start - chart.setup, False), left).tolist(),
        "left": left.tolist(),
        "right": right.tolist(),
        "colour": (chart.job % len(COLOURS) if chart.side is None else chart.side).tolist(),
        "colours": COLOURS,
        "sides": () if chart.side is None else SIDES,
        "down": np.column_stack([chart.down[:, 0], *down]).tolist(),
        "closed": list(zip(*(each.tolist() for each in axis.bands()), axis.closed, strict=True)),
        "limits": axis.limits(),
        "days": axis.days,
        "clocks": axis.clocks,
        "minute": axis.minute,
        "details": [[printable(key), [*map(printable, each)]] for key, each in columns.items()],
    }
    files = resources.files(__package__)
    frame, style, script = (
        files.joinpath(f"page.{ending}").read_text("utf-8") for ending in ("html", "css", "js")
    )
    # With no "<" left in it, no name can end the script.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    body = f"{pages.figures(totals)}{frame}<div id='lists'>{''.join(lists)}</div>"
    return pages.document(chart.title, body, style, f"const plan = {embedded};\n{script}")
