"""Draws one run: its best cost so far, and what its workers did."""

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
        ax = drawn.add_subplot(1, panels, 2, title="Each worker's share", xlim=(0, 1))
        _bars(ax, list(workers), list(SHARES.values()), shares)
    if moves:
        # Few moves improve, and their share would not show beside the others on an even scale.
        ax = drawn.add_subplot(1, panels, 3, title="Moves", xscale="log", xlim=(1e-4, 1))
        _bars(ax, [": ".join(names) for names in moves], MOVE_SHARES, np.array([*moves.values()]))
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
        ax.barh(rows - 0.4 + width * (k + 0.5), shares[:, k], width, label=label, color=COLOURS[k])
    texts, style = as_labels(names)
    ax.set_yticks(rows, texts, **style)
    ax.set(ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, frameon=False)
