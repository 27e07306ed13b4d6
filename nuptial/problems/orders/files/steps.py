"""Turns the rows of a book into its jobs, their steps, and the machines that can do each."""

import re
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.columns import plain
from nuptial.files.tables.report import note, warn_of_guess
from nuptial.files.tables.table import Table, listed
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import Reals
from nuptial.problems.orders.arguments import check_size, step_labels
from nuptial.problems.orders.files.routing import NOTHING, Route, split, warn_of_twins
from nuptial.problems.orders.precedence import Cycle, all_pairs, topological_order

# What an empty cell stands for in the columns of a whole job, and in those of a step.
_OF_JOB = {"due_date": np.inf, "deadline": np.inf, "earliness": np.nan, "tardiness": np.nan}
_OF_STEP = {"release": 0.0, "fixed_start": np.nan}
_JOINED = re.compile(r"\s*[/|+&]\s*|\s+(?:or|and)\s+")


class Steps:
    """The steps of a checked table, job by job. In the simplest book each row is one.

    Args:
        table: The book.
        routes: The ways to do its steps, or just each row's time.
        machines: The number of machines that the user gave.

    Attributes:
        rows: Each step's first row.
        alternatives: The row for a step and a machine, where that is another.
        jobs: Each step's job; None if rows are just numbered.
        names: Each step's name within its job; None if the book has no steps.
        machines: How many there are. `machine_names` has their names, if the book names them.
        times: Each step's time, or its time on each machine. `shortest` is the least of them.
    """

    def __init__(self, table: Table, routes: list[Route] | Reals, machines: int) -> None:
        self.table, self.machines, self.alternatives = table, machines, dict[tuple[int, int], int]()
        self.jobs: list[str] | None = table.get("name")
        self.names: list[str] | None = None
        self.machine_names: list[str] | None = None
        if self.jobs is None and (table.left_out or isinstance(routes, list) or "after" in table):
            numbers = np.searchsorted(np.union1d(table.rows, table.left_out), table.rows) + 1
            self.jobs = list(map(str, numbers.tolist()))
        self._groups: list[list[Route]] = []  # the routes of each step, if a row may not be a job
        if isinstance(routes, list) and self.jobs:
            self._arrange(routes, self.jobs)
        else:
            self.rows, self.times = np.arange(len(routes)), np.asarray(routes)
        self.shortest = self.times.min(axis=1) if self.times.ndim > 1 else self.times

    def arguments(self, done: Sequence[str]) -> dict[str, Any]:
        """Return the arguments of `OrderBook` that the table gives. `done` names rows left out."""
        table, machines = self.table, self.machine_names or self.machines
        named = "name" in table or table.left_out or self.names
        found: dict[str, Any] = {"duration": self.times, "machines": machines}
        found["names"] = self.jobs if named else None
        found |= {"steps": self.names, "after": self._after(done) if "after" in table else None}
        for role in (*_OF_JOB, *_OF_STEP):
            if role in table and not isinstance(table[role], list):
                found["due" if role == "due_date" else role] = self._values(role)
        return found

    def check_penalties(self, arguments: dict[str, Any]) -> None:
        """Refuse a due date whose penalty is missing, and warn of the jobs that have none."""
        table, dated = self.table, np.broadcast_to(arguments["due"], len(self.rows)) < np.inf
        for role in ("earliness", "tardiness"):
            if (lost := np.flatnonzero(dated & np.isnan(arguments.get(role, 0)))).size:
                message = f"{table.columns[role].label} is missing; the cell is empty"
                raise table.error(role, self.rows[lost[0]], message)
        if not dated.any():
            message = "no job has a due date; give some, or add --objective makespan"
            raise InputError(f"{table.source}: {message}")
        if free := np.flatnonzero(~dated).tolist():
            jobs = list(dict.fromkeys(self.jobs[k] if self.jobs else str(k + 1) for k in free))
            message = f"no due date is given for {listed(jobs)}, so any end costs nothing"
            table.warn("due_date", self.rows[free[0]], message)

    def refuse_cycle(self, after: list[tuple[int, int]] | None) -> None:
        """Refuse steps that wait for each other, by their names and with the line of one."""
        if after and self.jobs:
            try:
                pairs = all_pairs(after, self.jobs, len(self.jobs))
                topological_order(pairs, step_labels(self.jobs, self.names, len(self.jobs)))
            except Cycle as cycle:
                step = next(b for b, a in pairwise(cycle.steps) if (a, b) in after)
                raise self.table.error("after", self.rows[step], str(cycle)) from None

    def families(self) -> list[str]:
        """Return each step's family, or in a book that has none, its job."""
        if "family" not in self.table:
            return self.jobs or [str(k + 1) for k in range(len(self.rows))]
        found = [self.table["family"][row] for row in self.rows]
        for step, family in enumerate(found):
            if not family and self._continues(step):
                found[step] = found[step - 1]
            elif not family:
                message = "family is missing; --setups needs one for each job"
                raise self.table.error("family", self.rows[step], message)
        return found

    def _continues(self, step: int) -> bool:
        return bool(step and self.jobs and self.jobs[step] == self.jobs[step - 1])

    def _error(self, row: int, message: str) -> InputError:
        return self.table.error(next(iter(self.table.columns)), row, message)

    def _arrange(self, routes: list[Route], job_of_row: list[str]) -> None:
        jobs: dict[str, dict[tuple[str, str], list[Route]]] = {}
        if len(set(job_of_row)) < len(job_of_row):  # then a job's rows may differ in case
            spelt = {plain(job): job for job in reversed(job_of_row)}
            job_of_row = [spelt[plain(job)] for job in job_of_row]
            warn_of_twins(self.table, "name", job_of_row)
        for route in routes:
            key = plain(route.number), plain(route.step)
            jobs.setdefault(job_of_row[route.row], {}).setdefault(key, []).append(route)
        self.jobs, names, as_listed = [], [], []
        for job, steps in jobs.items():
            groups = list(steps.values())
            if len(groups) > 1 and ("", "") in steps:
                raise self._error(steps["", ""][0].row, f"step is missing; {job[:60]!r} has others")
            order = _step_order([group[0].number or group[0].step for group in groups])
            as_listed += [job] * (order is None)
            groups = [groups[k] for k in order or range(len(groups))]
            own = [group[0].step or group[0].number for group in groups]
            if len(set(own)) < len(own):
                own = [f"{group[0].number} {group[0].step}".strip() for group in groups]
            self.jobs += [job] * len(own)
            names += own
            self._groups += map(self._fixed_routes, groups)
        if as_listed:
            note(self.table.source, f"the steps of {listed(as_listed, 3)} run in the order listed")
        self.names = names if any(names) else None
        self.rows = np.array([group[0].row for group in self._groups])
        self._fill_times(self._find_machines(routes), self.jobs)

    def _fixed_routes(self, group: list[Route]) -> list[Route]:
        """Return a step's routes; if only some have a fixed start, those."""
        starts = self.table.get("fixed_start")
        return [r for r in group if starts is not None and not np.isnan(starts[r.row])] or group

    def _find_machines(self, routes: list[Route]) -> dict[str, int]:
        """Settle the machines, and return the number of each one's plain name."""
        spelt: dict[str, str] = {}
        for name in dict.fromkeys(name for route in routes for name in route.machines):
            spelt.setdefault(plain(name), name)
        numbered = [str(k + 1) for k in range(self.machines)]
        if not spelt:
            return {}
        if self.machines > 1 and spelt.keys() <= set(numbered):
            spelt = dict(zip(numbered, numbered, strict=True))
        elif self.machines not in (1, len(spelt)):
            message = f"--machines {self.machines} has no effect, as the machines are named"
            warnings.warn(
                f"{self.table.source}: {message}: {listed([*spelt.values()])}", stacklevel=2
            )
        warn_of_twins(self.table, "machine", spelt.values())
        keys = list(spelt)
        keys = [keys[k] for k in _step_order(keys) or range(len(keys))]
        for key in keys:
            if len(parts := _JOINED.split(key)) > 1 and any(part in spelt for part in parts):
                message = f"{spelt[key][:60]!r} is read as one machine; put commas between several"
                warn_of_guess(self.table, self.table.header("machine"), message)
        self.machine_names, self.machines = [spelt[key] for key in keys], len(keys)
        return {key: k for k, key in enumerate(keys)}

    def _fill_times(self, numbers: dict[str, int], jobs: list[str]) -> None:
        check_size(len(jobs), max(len(numbers), 1))
        self.times = np.full((len(jobs), max(len(numbers), 1)), np.inf)
        for step, (times, group) in enumerate(zip(self.times, self._groups, strict=True)):
            for route in group:
                places = [numbers[plain(name)] for name in route.machines] or range(len(times))
                if (times[places] < np.inf).any():
                    first = self.table.line(next(iter(self.table.columns)), group[0].row)
                    raise self._error(
                        route.row,
                        f"duplicate job name {jobs[step][:60]!r}, also on {first}; give each of "
                        "its rows another step, or another machine if it is an alternative",
                    )
                times[places] = route.time
                if route.row != group[0].row:
                    self.alternatives |= {(step, machine): route.row for machine in places}
        if self.alternatives and self.names is None:
            job = jobs[min(self.alternatives)[0]]
            message = f"the rows of {job[:60]!r} are read as alternatives, of which one is done"
            advice = "if they are steps, number them in a column 'step'"
            warnings.warn(f"{self.table.source}: {message}; {advice}", stacklevel=2)
        self.times = self.times if numbers else self.times[:, 0]

    def _values(self, role: str) -> Reals:
        """Return each step's value in a column of numbers, of which a job may have only one."""
        column, blank = self.table[role], (_OF_JOB | _OF_STEP)[role]
        if not self._groups:
            return column
        values, filled = np.full(len(self.rows), blank), ~np.isnan(column) & (column != blank)
        for step, group in enumerate(self._groups):
            rows = [route.row for route in group if filled[route.row]]
            if len({column[row] for row in rows}) > 1:
                message = (
                    f"the {self.table.columns[role].label} differs among a step's alternatives"
                )
                raise self.table.error(role, rows[-1], f"{message}; give them the same")
            values[step] = column[rows[0]] if rows else blank
        inner = [step for step in range(len(values)) if self._continues(step)]
        if role == "fixed_start":  # one that is repeated on a job's rows is its first step's
            values[[step for step in inner if values[step] == values[step - 1]]] = blank
        return self._of_jobs(role, values, inner) if role in _OF_JOB else values

    def _of_jobs(self, role: str, values: Reals, inner: Sequence[int]) -> Reals:
        """Give all steps of a job the last value that any of them has."""
        filled, differs = np.isfinite(values), None
        for step in inner:
            if not filled[step]:
                values[step], filled[step] = values[step - 1], filled[step - 1]
            elif filled[step - 1] and values[step] != values[step - 1]:
                differs = differs or step
        for step in reversed(inner):
            values[step - 1] = values[step]
        if differs and self.jobs:
            label, line = self.table.columns[role].label, self.table.line(role, self.rows[differs])
            message = f"the steps of {self.jobs[differs][:60]!r} differ in their {label} ({line})"
            warn_of_guess(self.table, self.table.header(role), f"{message}; only the last counts")
        return values

    def _after(self, done: Sequence[str]) -> list[tuple[int, int]]:
        """Return the pairs of a step and one that waits for it, unless it is `done`."""
        table, jobs, pairs = self.table, self.jobs or [], []
        labels = [f"{job}/{step}" for job, step in zip(jobs, self.names or (), strict=False)]
        exact = dict.fromkeys(done, -1)
        for names in (labels, jobs):
            exact |= {name: step for step, name in enumerate(names)}
        known = {plain(name): step for name, step in exact.items()} | exact

        def find(name: str, job: str) -> int | None:
            keys = name, plain(name), cells.name(cells.number(name, ".")), plain(f"{job}/{name}")
            nothing = -1 if NOTHING.fullmatch(name) or name == "0" else None
            return next((known[key] for key in keys if key in known), nothing)

        for step, job in enumerate(jobs):
            for row in {route.row for route in self._groups[step]} if self._groups else [step]:
                cell = table["after"][row]
                for names in ([cell], split(cell, ";\n"), split(cell)):
                    if None not in (found := [find(name, job) for name in names]):
                        break
                else:
                    raise table.error(
                        "after",
                        row,
                        f"{job[:60]!r} waits for {names[found.index(None)][:60]!r}, which is no "
                        "job of the book; if that is done, take its name out",
                    )
                pairs += [(before, step) for before in found if before is not None and before >= 0]
        return pairs


def _step_order(names: list[str]) -> list[int] | None:
    """Return the order of names that differ only in their numbers, such as K2 and K10; or None."""
    values = [cells.number(name.replace(",", "."), ".") for name in names]
    if np.isnan(values).any():
        if len({re.sub(r"\d+", "0", plain(name)) for name in names}) > 1:
            return None
        return sorted(range(len(names)), key=lambda k: [*map(float, re.findall(r"\d+", names[k]))])
    return np.argsort(values, kind="stable").tolist()
