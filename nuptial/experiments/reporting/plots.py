"""Draws the report's plots. Names are never read as formulas."""

import itertools
import math
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from nuptial.experiments.records import Record
from nuptial.experiments.reporting import statistics
from nuptial.experiments.reporting.curves import EVALUATIONS, SECONDS, Curve, Curves
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.ranking import Ranking
from nuptial.experiments.reporting.table import shown
from nuptial.experiments.ties import Floats
from nuptial.files import figures

STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "nuptial",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
}
WIDTH = 8.0  # of a figure, in inches
# With more algorithms than colours, each gets a panel of its own.
COLOURS = (*figures.COLOURS[:5], "#000000")
DASHES: tuple[LineStyleType, ...] = ("-", "--", "-.", ":", (0, (5, 1)), (0, (1, 3)))
MARKERS = "os^vDPX"  # one more than colours, so that 42 algorithms differ in one or the other
MOST_FRONTS = 12  # instances in the plot of fronts


class Plot(NamedTuple):
    """Holds a figure with its title and caption. `name` is the stem of its files."""

    name: str
    title: str
    caption: str
    figure: Figure


def draw(
    outcomes: Outcomes, ranking: Ranking, records: Iterable[Record], within: float
) -> list[Plot]:
    """Return every plot that the runs allow. Call this, and save the plots, inside `styled()`."""
    names, reference = outcomes.ranked, outcomes.cost_reference_name
    plots = [] if ranking.why_untested else [_critical_difference(ranking)]
    if outcomes.relative:
        plots.append(_box(outcomes))
    if outcomes.trade_offs:
        plots.append(_fronts(outcomes))
    if not outcomes.traced:
        return plots
    curves = Curves(outcomes, records, within)
    if curves.relative:
        plots += convergence(outcomes, curves)
    figure = _lines({name: curves.time_to_target(name) for name in names}, "seconds", "runs, %")
    figure.axes[0].set_ylim(-3, 103)
    caption = f"The share of runs that have come within {curves.within:g}% of {reference}."
    caption += _untraced(outcomes)
    return [*plots, Plot("time-to-target", "Time to target", caption, figure)]


def convergence(outcomes: Outcomes, curves: Curves) -> list[Plot]:
    """Return plots of the mean gap by seconds and by evaluations. It needs `curves.relative`."""
    caption = (
        f"The mean gap to {outcomes.cost_reference_name}, from when every run has a solution until "
        "the longest ends. A run that has ended keeps its last cost."
        f"{_left_out(outcomes)}{_untraced(outcomes)}"
    )
    plots = []
    for axis, unit in ((SECONDS, "seconds"), (EVALUATIONS, "evaluations")):
        lines = {name: curves.convergence(name, axis) for name in outcomes.ranked}
        figure = _lines(lines, unit, "mean gap, %")
        _gap_scale(figure.axes[0], "y", np.concatenate([y for _, y in lines.values()]))
        plots.append(Plot(f"convergence-{unit}", f"Convergence by {unit}", caption, figure))
    return plots


def styled() -> AbstractContextManager[None]:
    """Return the context in which plots must be drawn and saved."""
    return style.context(["default", STYLE])


def _left_out(outcomes: Outcomes) -> str:
    note = " Infeasible runs are left out, which flatters their algorithms."
    return note if outcomes.infeasible else ""


def _untraced(outcomes: Outcomes) -> str:
    note = " Instances scored by hypervolume are left out: a trace follows one objective."
    return note if outcomes.trade_offs else ""


def _label(name: str, most: int = 30) -> str:
    """Return a name cut in the middle if need be: variants tend to differ at their ends."""
    text = shown(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _gap_scale(ax: Axes, which: str, gaps: Floats) -> None:
    """Give the axis `which` a logarithmic scale that is linear near 0, where the best lie."""
    top = float(gaps.max(initial=0)) or 1.0
    least = float(gaps[gaps > 0].min(initial=top))
    linear = 10.0 ** math.floor(math.log10(max(least, top / 1e5)))
    getattr(ax, f"set_{which}scale")("symlog", linthresh=linear, linscale=0.7)
    getattr(ax, f"set_{which}lim")(-0.15 * linear, max(1.5 * top, 10 * linear))
    getattr(ax, f"{which}axis").set_major_formatter("{x:g}")
    getattr(ax, f"{which}axis").set_minor_locator(ticker.NullLocator())


def _lines(lines: Mapping[str, Curve], x_label: str, y_label: str) -> Figure:
    if len(lines) <= len(COLOURS):
        figure = Figure(figsize=(WIDTH, 3.8))
        ax = figure.add_subplot()
        styles = zip(lines.values(), COLOURS, DASHES, strict=False)
        drawn = [_line(ax, curve, colour, dash) for curve, colour, dash in styles]
        _legend(figure, dict(zip(lines, drawn, strict=True)))
    else:
        rows = math.ceil(len(lines) / 4)
        figure = Figure(figsize=(WIDTH, 0.5 + 1.7 * rows))
        grid = figure.subplots(rows, 4, sharex=True, sharey=True).ravel()
        for ax, (name, curve) in zip(grid, lines.items(), strict=False):
            for other in lines.values():
                ax.plot(*other, color="0.8", linewidth=0.6, drawstyle="steps-post")
            _line(ax, curve, COLOURS[0], "-")
            ax.set_title(_label(name, 22), fontsize=9)
        for at in range(len(lines), len(grid)):
            grid[at].remove()
            grid[at - 4].tick_params(labelbottom=True)
    ax.set_xscale("log")
    left, right = ax.get_xlim()
    ax.set_xlim(min(left, right / 12), right)  # wide enough for two ticks
    steps = (1, 3) if right / left < 100 else (1,)
    most = 9 if len(figure.axes) == 1 or len(steps) > 1 else 4
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=most))
    counts = x_label == "evaluations"
    ax.xaxis.set_major_formatter(ticker.EngFormatter(sep="") if counts else "{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    figure.supxlabel(x_label, fontsize=10)
    figure.supylabel(y_label, fontsize=10)
    return figure


def _legend(figure: Figure, drawn: Mapping[str, Line2D]) -> None:
    # Named afterwards, since a legend drops a label that begins with an underscore.
    blanks = ["?"] * len(drawn)
    legend = figure.legend(list(drawn.values()), blanks, loc="outside right upper", frameon=False)
    for text, name in zip(legend.get_texts(), drawn, strict=True):
        text.set_text(_label(name))


def _line(ax: Axes, curve: Curve, colour: str, dash: LineStyleType) -> Line2D:
    ax.grid(color="0.92")
    ax.plot(curve[0][-1:], curve[1][-1:], "o", color=colour, markersize=3.5)
    return ax.plot(*curve, color=colour, linestyle=dash, drawstyle="steps-post")[0]


def _box(outcomes: Outcomes) -> Plot:
    names = outcomes.ranked
    gaps = [np.concatenate([outcomes.gaps(i, name) for i in outcomes.relative]) for name in names]
    figure = Figure(figsize=(WIDTH, 0.9 + 0.3 * len(names)))
    ax = figure.add_subplot()
    ax.boxplot(
        gaps,
        orientation="horizontal",
        whis=(0, 100),
        widths=0.6,
        patch_artist=True,
        showmeans=True,
        boxprops={"facecolor": "#cfe5f3"},
        medianprops={"color": COLOURS[0], "linewidth": 2},
        meanprops={"marker": "D", "markersize": 4, "mfc": COLOURS[1], "mec": COLOURS[1]},
    )
    ax.set_yticks(range(1, len(names) + 1), [_label(name) for name in names])
    ax.invert_yaxis()
    ax.grid(axis="x", color="0.92")
    ax.set_xlabel("gap, %")
    _gap_scale(ax, "x", np.concatenate(gaps))
    caption = (
        f"Each run's gap to {outcomes.reference_name}: the range, the quartiles, the median and, "
        f"as a diamond, the mean.{_left_out(outcomes)}"
    )
    return Plot("box", "Final gaps", caption, figure)


def _fronts(outcomes: Outcomes) -> Plot:
    every = outcomes.trade_offs
    fronts = dict(itertools.islice(every.items(), MOST_FRONTS))
    columns = min(len(fronts), 2 if len(fronts) <= 6 else 3)
    rows = math.ceil(len(fronts) / columns)
    figure = Figure(figsize=(WIDTH, 4.2 if columns == 1 else min(3.1 * rows, 10)))
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    looks, drawn = dict(zip(outcomes.ranked, styles, strict=False)), {}
    for place, (instance, front) in enumerate(fronts.items(), 1):
        ax = figure.add_subplot(rows, columns, place)
        across, up = (
            f"{_label(name, 20)} ({'more' if more else 'less'} is better)"
            for name, more in zip(front.names[:2], front.maximize, strict=False)
        )
        ax.set(title=_label(instance), xlabel=across, ylabel=up)
        ax.grid(color="0.92")
        for name, (colour, marker) in looks.items():
            runs = sorted(outcomes.runs.get((instance, name), []), key=lambda run: run.cost)
            if runs and (costs := runs[(len(runs) - 1) // 2].front) is not None:
                [drawn[name]] = ax.plot(*costs.T[:2], marker, color=colour, ms=3.5, mfc="none")
    _legend(figure, {name: drawn[name] for name in looks if name in drawn})
    caption = "For each algorithm, the front of its run with the median hypervolume."
    if any(len(front.names) > 2 for front in fronts.values()):
        caption += " Only the first two objectives are drawn."
    if len(every) > len(fronts):
        caption += f" These are the first {len(fronts)} of {len(every):,} instances."
    return Plot("fronts", "Fronts", caption, figure)


def _critical_difference(ranking: Ranking) -> Plot:
    order, count = ranking.order, len(ranking.order)
    ranks = ranking.ranks[order]
    bars = statistics.cliques(order, ranking.pairs)
    half, first_row = math.ceil(count / 2), 1 + 0.45 * len(bars)
    figure = Figure(figsize=(WIDTH, 1.1 + 0.22 * (first_row + half)))
    ax = figure.add_subplot()
    for place, rank in enumerate(ranks):
        left = place < half
        depth, edge = first_row + (place if left else count - 1 - place), 1 if left else count
        ax.plot([rank, rank, edge], [0, depth, depth], "0.3", linewidth=0.8, clip_on=False)
        ax.annotate(
            f"{_label(ranking.names[order[place]])} ({rank:.2f})",
            (edge, depth),
            xytext=(-5 if left else 5, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
        )
    for row, ends in enumerate(bars):
        depths = [0.55 + 0.45 * row] * 2
        ax.plot(ranks[list(ends)], depths, "o-", color=COLOURS[1], lw=3, ms=4, clip_on=False)
    needed, foot = statistics.critical_difference(*ranking.scores.shape), first_row + half + 0.6
    ax.plot([1, min(count, 1 + needed)], [foot] * 2, "k|-", linewidth=1, clip_on=False)
    ax.text(1, foot - 0.25, f" CD = {needed:.2f}", va="bottom", fontsize=8)
    ax.set(xlim=(1, count), ylim=(foot, 0), yticks=[], xlabel="mean rank")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(16, integer=True))
    ax.xaxis.set(ticks_position="top", label_position="top")
    for side, spine in ax.spines.items():
        spine.set_visible(side == "top")
    caption = (
        "A thick bar joins algorithms of which no two differ significantly (Wilcoxon with Holm's "
        f"correction, p < {statistics.LEVEL}). CD is Nemenyi's critical difference, for scale."
    )
    return Plot("critical-difference", "Critical difference", caption, figure)
