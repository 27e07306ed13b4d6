"""Draws one run: its best cost so far, and what its workers did."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from nuptial.files.figures import COLOURS, as_labels

SHARES = {"evaluations": "Evaluations", "improvement": "Cost taken off", "records": "New bests"}


def figure(trace: NDArray[np.float64], evaluations: int, workers: Mapping[str, Any]) -> Figure:
    """Return a pyplot figure of a run's `trace`, with a second panel if it had `workers`."""
    panels = 2 if workers else 1
    drawn = pyplot.figure(figsize=(1 + 5 * panels, 3.6), layout="constrained")
    _convergence(drawn.add_subplot(1, panels, 1), trace, evaluations)
    if workers:
        _workers(drawn.add_subplot(1, panels, 2), workers)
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


def _workers(ax: Axes, workers: Mapping[str, Any]) -> None:
    rows = np.arange(len(workers))
    for k, (field, label) in enumerate(SHARES.items()):
        values = np.array([getattr(tally, field) for tally in workers.values()], float)
        ax.barh(
            rows + 0.26 * (k - 1), values / (values.sum() or 1), 0.26, label=label, color=COLOURS[k]
        )
    texts, style = as_labels(list(workers))
    ax.set_yticks(rows, texts, **style)
    ax.set(title="Each worker's share", xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False)
