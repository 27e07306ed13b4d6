"""Makes the paper's Tables 8 to 17, a one-way analysis of variance of MBO's errors."""

from collections.abc import Mapping

import numpy as np

from nuptial.experiments.paper import published
from nuptial.experiments.paper.published import CREDIT, FACTORS, SIZES, Instance, Scope
from nuptial.experiments.reporting.table import Cell, Table, figure

METHOD = (
    "Each row tests the errors, as fractions, against as many zeros, with 1 and 78 degrees of "
    "freedom (by n) or 1 and 118 (by h). n = 10 is left out. SS is a sum of squares, and "
    '"printed" is the published figure.'
)


def published_anova() -> Table:
    """Return the analysis recomputed from the costs in Tables 2 and 3."""
    title = "Tables 8 to 17. ANOVA, recomputed from the published MBO costs"
    return anova("anova-published", title, published.mbo_costs(), "recomputed")


def anova(name: str, title: str, costs: Mapping[Instance, float], origin: str) -> Table:
    """Return a table with a row for each of the paper's whose instances are all in `costs`."""
    from scipy import stats

    rows: list[list[Cell]] = []
    absent, constant = [], []
    for printed in published.rows("tables-8-17.csv"):
        n, h = printed["n"], printed["h"]
        scope = Scope(SIZES[1:], [float(h)]) if n == "all" else Scope([int(n)], FACTORS)
        if not all(instance in costs for instance in scope.instances()):
            absent.append(printed["table"])
            continue
        errors = np.array([published.error(at, costs[at]) / 100 for at in scope.instances()])
        f = p = None
        if np.ptp(errors):
            f, p = stats.f_oneway(errors, np.zeros_like(errors))
        else:
            constant.append(printed["table"])
        rows.append(
            [
                int(printed["table"]),
                f"h = {h}" if n == "all" else f"n = {n}",
                figure(f, ".3f"),
                figure(float(printed["f"]), ".3f"),
                figure(p, ".3g"),
                figure(float(printed["p"]), ".3g"),
                figure(len(errors) * errors.mean() ** 2 / 2, ".5f"),
                figure(len(errors) * errors.var(), ".5f"),
            ]
        )
    headings = [("table",), ("group",), ("F", origin), ("F", "printed"), ("p", origin)]
    headings += [("p", "printed"), ("SS", "between"), ("SS", "within")]
    notes = [METHOD, CREDIT]
    if absent:
        notes.append(f"Left out, for want of some of their runs: Tables {', '.join(absent)}.")
    if constant:
        notes.append(f"F is undefined where the errors are all equal: {', '.join(constant)}.")
    return Table(name, title, headings, rows, notes, keys=2)
