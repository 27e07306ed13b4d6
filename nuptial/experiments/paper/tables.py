"""Makes the paper's Tables 2 to 7 with measured columns, and a summary of Table 5."""

from collections.abc import Sequence

from nuptial.experiments.paper import published
from nuptial.experiments.paper.columns import HYBRID_PARTS, Column, optimum, side_by_side
from nuptial.experiments.paper.published import CREDIT, FACTORS, HYBRID, TIGHT, Scope
from nuptial.experiments.reporting.table import Cell, Heading, Number, Table, figure

ERROR = "Error is 100 (cost - UB) / UB, where UB is Biskup and Feldmann's bound; lower is better."
INCOMPLETE = "failed"
_BESIDE = {"sa": HYBRID}
_FACTORS = {FACTORS: "all", TIGHT: "0.2, 0.4"}


def paper_tables(ours: Sequence[Column], sizes: Sequence[int]) -> list[Table]:
    """Return Tables 2 to 7 and the summary, with the columns `ours`, for these `sizes`."""
    columns = side_by_side(ours)
    small, large = [n for n in sizes if n <= 50], [n for n in sizes if n > 50]
    return [
        *(_costs(number, columns, some) for number, some in ((2, small), (3, large)) if some),
        _table_4(columns, sizes),
        table_5(columns, sizes),
        _table_6(columns, sizes),
        _table_7(columns, sizes),
        _summary(ours, sizes),
    ]


def _error(column: Column, scope: Scope, total: bool = False) -> Cell:
    if not column.covers(scope):
        return None
    spec = ".3f" if total and column.origin != "published" else ".2f"
    error = column.error(scope)
    return INCOMPLETE if error is None else Number(error, spec, column.rough_gap(scope))


def _errors(columns: Sequence[Column], scope: Scope, total: bool = False) -> list[Cell]:
    return [_error(column, scope, total) for column in columns]


def _cells(columns: Sequence[Column], scope: Scope) -> list[list[Cell]]:
    return [
        [n, figure(h, "g"), *_errors(columns, Scope([n], [h]))]
        for n in scope.sizes
        for h in scope.factors
    ]


def _headings(keys: Sequence[str], columns: Sequence[Column]) -> list[Heading]:
    return [*((key,) for key in keys), *(column.heading for column in columns)]


def _notes(sizes: Sequence[int]) -> list[str]:
    notes = [ERROR, CREDIT]
    if tuple(sizes) != published.SIZES:
        listed = ", ".join(map(str, sizes))
        notes.append(f"Only n = {listed}: published totals are the means of these rows too.")
    return notes


def _costs(number: int, columns: Sequence[Column], sizes: Sequence[int]) -> Table:
    columns = [column for column in columns if column.values or column.origin == "measured"]
    headings: list[Heading] = [("n",), ("k",), ("h",), ("UB", "published")]
    headings += [(*column.heading, unit) for column in columns for unit in ("cost", "error %")]
    rows = []
    for instance in Scope(sizes).instances():
        n, k, h = instance
        row: list[Cell] = [n, k, figure(h, "g"), published.upper_bounds()[instance]]
        for column in columns:
            if value := column.values.get(instance):
                row += figure(value.cost, ".10g"), figure(published.error(instance, value.cost))
            else:
                row += [INCOMPLETE if h in column.factors else None] * 2
        rows.append(row)
    title = f"Table {number}. Costs for n = {', '.join(map(str, sizes))}"
    return Table(f"table{number}", title, headings, rows, [ERROR, CREDIT], keys=3)


def _table_4(columns: Sequence[Column], sizes: Sequence[int]) -> Table:
    columns = [c for c in columns if c.origin != "published" or c.name in (HYBRID, "mbo")]
    scope = Scope(sizes, TIGHT)
    total: list[Cell] = ["total", _FACTORS[TIGHT], *_errors(columns, scope, True)]
    rows = [*_cells(columns, scope), total]
    title = "Table 4. Mean error (%) at tight due dates"
    return Table("table4", title, _headings("nh", columns), rows, _notes(sizes), 2, 1, _BESIDE)


def table_5(columns: Sequence[Column], sizes: Sequence[int]) -> Table:
    """Return the mean errors of `columns` by size and due-date factor, and their totals."""
    every = Scope(sizes)
    totals: list[list[Cell]] = [
        ["total", label, *_errors(columns, Scope(sizes, factors), True)]
        for factors, label in _FACTORS.items()
    ]
    gaps = [column.gap(every) for column in columns]
    totals.append(["gap %", "all", *(None if g is None else Number(g, ".4f", g) for g in gaps)])
    totals.append(["optima", "all", *(figure(column.optimal(every), ".4g") for column in columns)])
    rows = _cells(columns, every) + totals
    notes = [
        *_notes(sizes),
        f'"gap %" is the mean excess over the proved optimum; "optima" is how many of the '
        f"{len(every.instances())} instances were solved to it.",
    ]
    if any(column.name == HYBRID for column in columns):
        notes.append(
            f'The published "{HYBRID}" is the best of ten runs each of five methods, at h = 0.2 '
            f"and 0.4 only. Ours of those kinds are {', '.join(HYBRID_PARTS)}."
        )
    notes.append("Measured methods are our implementations, not the authors' code.")
    title = "Table 5. Mean error (%) over ten instances a row"
    return Table("table5", title, _headings("nh", columns), rows, notes, 2, len(totals), _BESIDE)


def _table_6(columns: Sequence[Column], sizes: Sequence[int]) -> Table:
    rows = [[figure(h, "g"), *_errors(columns, Scope(sizes, [h]))] for h in FACTORS]
    title = "Table 6. Mean error (%) by due-date factor"
    return Table("table6", title, _headings("h", columns), rows, _notes(sizes), beside=_BESIDE)


def _table_7(columns: Sequence[Column], sizes: Sequence[int]) -> Table:
    rows: list[list[Cell]] = []
    # A mean and a best are of the same runs.
    methods = {(c.name, c.origin): c for c in columns if c.origin != "proved"}
    for (name, origin), column in methods.items():
        for factors, label in _FACTORS.items():
            times = [column.seconds(Scope([n], factors)) for n in sizes]
            wanted = factors == FACTORS or name in ("mbo", "sa", HYBRID)
            if wanted and any(time is not None for time in times):
                spec = ",.2f" if origin == "published" else ",.4f"
                rows.append([name, origin, label, *(figure(t, spec) or INCOMPLETE for t in times)])
    headings = [("method",), ("origin",), ("h",), *((f"n = {n}",) for n in sizes)]
    notes = [
        "Published times are from other machines and languages. A measured time is that of one "
        "run, without compilation, while other runs shared the machine.",
        CREDIT,
    ]
    return Table("table7", "Table 7. Mean seconds", headings, rows, notes, keys=3)


def _summary(ours: Sequence[Column], sizes: Sequence[int]) -> Table:
    rows: list[list[Cell]] = []
    for column in ours:
        compared = [(column.name, column.factors)]
        compared += [(HYBRID, TIGHT)] if column.name == "sa" else []
        for method, factors in compared:
            scope = Scope(sizes, factors)
            theirs = published.mean_error(method, scope) if method in published.METHODS else None
            rows.append(
                [
                    column.name,
                    column.pick or "1",
                    _FACTORS[tuple(factors)],
                    _error(column, scope, True),
                    figure(theirs),
                    figure(column.gap(scope), ".4f"),
                    figure(column.optimal(scope), ".4g"),
                    len(scope.instances()),
                ]
            )
    headings = [("method",), ("runs",), ("h",), ("total", "measured"), ("total", "published")]
    headings += [("gap %",), ("optima",), ("of",)]
    notes = [f"The proved optima total {optimum().error(Scope(sizes)):.3f}."]
    if any(column.name == "sa" for column in ours):
        notes.append("At h = 0.2 and 0.4, sa stands beside the published hybrid heuristic.")
    return Table("totals", "Totals of Table 5", headings, rows, notes, keys=3)
