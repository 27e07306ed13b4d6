"""Draws one run: its best cost so far, and what its workers did."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from nuptial.files.figures import COLOURS, as_labels
from nuptial.files.run_tables import MOVE_SHARES, move_shares

SHARES = {
    "seconds": "Seconds",
    "evaluations": "Evaluations",
    "improvement": "Cost taken off",
    "records": "New bests",
}


def figure(trace: NDArray[np.float64], evaluations: int, workers: Mapping[str, Any]) -> Figure:
    """Return a pyplot figure of a run's `trace`, with panels for any `workers` and their moves."""
    moves = move_shares(workers)
    panels = 1 + bool(workers) + bool(moves)
    height = max(3.6, 1.2 + 0.35 * len(moves))
    drawn = pyplot.figure(figsize=(1 + 4.5 * panels, height), layout="constrained")
    _convergence(drawn.add_subplot(1, panels, 1), trace, evaluations)
    if workers:
        values = np.array([[getattr(t, name) for name in SHARES] for t in workers.values()], float)
        shares = values / np.maximum(values.sum(axis=0), np.finfo(float).tiny)
        ax = drawn.add_subplot(1, panels, 2, title="Each worker's share", xlim=(0, 1.15))
        _bars(ax, list(workers), list(SHARES.values()), shares)
    if moves:
        ax = drawn.add_subplot(1, panels, 3, title="Moves", xlim=(0, 1.15))
        _bars(ax, [": ".join(names) for names in moves], MOVE_SHARES, np.array([*moves.values()]))
    return _released(drawn)


def front_figure(
    costs: NDArray[np.float64], names: Sequence[str], maximize: Sequence[bool]
) -> Figure:
    """Return a pyplot figure of a front's `costs`, with a panel for each pair of objectives."""
    titles = [
        f"{name} ({'more' if up else 'less'} is better)"
        for name, up in zip(names, maximize, strict=True)
    ]
    texts, style = as_labels(titles)
    side = max(len(names) - 1, 1)
    drawn = pyplot.figure(figsize=(2 + 3.5 * side, 1 + 3 * side), layout="constrained")
    for across, up in itertools.combinations(range(len(names)), 2) if len(names) > 1 else [(0, 0)]:
        ax = drawn.add_subplot(side, side, max(up - 1, 0) * side + across + 1)
        ax.plot(costs[:, across], costs[:, up], "o", color=COLOURS[0], markersize=3)
        ax.set_xlabel(texts[across], **style)
        ax.set_ylabel(texts[up], **style)
    return _released(drawn)


def _released(drawn: Figure) -> Figure:
    if "inline" in pyplot.get_backend():
        pyplot.close(drawn)  # or a notebook would show it twice: as a new figure, and as a value
    return drawn


def _convergence(ax: Axes, trace: NDArray[np.float64], evaluations: int) -> None:
    spent, _, costs = trace[np.isfinite(trace[:, 2])].T
    ax.set(title="Convergence", xlabel="Evaluations", ylabel="Best cost")
    if not len(costs):
        ax.text(0.5, 0.5, "Nothing feasible was found", ha="center", transform=ax.transAxes)
        return
    ax.step([*spent, evaluations], [*costs, costs[-1]], where="post", color=COLOURS[0])
    ax.plot(spent[-1], costs[-1], "o", color=COLOURS[0], label=f"{costs[-1]:,.8g}")
    ax.set(xscale="log", yscale="log" if 0 < 100 * costs.min() < costs.max() else "linear")
    ax.legend(title="Last gain", frameon=False)


def _bars(ax: Axes, names: list[str], labels: Sequence[str], shares: NDArray[np.float64]) -> None:
    """Draw a group of bars for each of `names`, whose `shares` have a column for each label."""
    rows, width = np.arange(len(names)), 0.8 / len(labels)
    for k, label in enumerate(labels):
        places = rows - 0.4 + width * (k + 0.5)
        bars = ax.barh(places, shares[:, k], width, label=label, color=COLOURS[k])
        ax.bar_label(bars, [f"{100 * share:.3g}" for share in shares[:, k]], padding=2, size=7)
    texts, style = as_labels(names)
    ax.set_yticks(rows, texts, **style)
    ax.set(ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, frameon=False)
