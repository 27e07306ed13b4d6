"""Showing and saving what `solve` and `evaluate` found."""

import json
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nuptial.files.writing import atomic, check_writable
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Problem
from nuptial.framework.result import Result
from nuptial.problems.smwet.display import amount, as_text
from nuptial.problems.smwet.files import output as schedule_file
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.schedule import Schedule

TERMINAL_ROWS = 100
_ENDINGS = {
    "interrupt": "; interrupted, so this is the best so far",
    "time": "; stopped at the time limit",
    "evaluations": "; stopped at the evaluation limit",
    "target": "; target reached",
}


@dataclass(frozen=True)
class Answer:
    """Where the answer goes. Made before the search, so that a bad path costs no time."""

    problem: Problem
    as_json: bool
    output: Path | None
    plot: Path | None

    def __post_init__(self) -> None:
        if isinstance(self.problem, SMWET):
            if self.output:
                schedule_file.check(self.output, self.problem)
            if self.plot:
                from nuptial.problems.smwet import gantt

                gantt.check(self.plot)
        elif self.plot:
            raise InputError("--plot draws schedules around a common due date, not this problem")
        elif self.output:
            if self.output.suffix.lower() != ".json":
                raise InputError(f"cannot write {self.output}: this problem is saved as .json")
            check_writable(self.output)

    def give_result(self, result: Result, algorithm: str) -> None:
        """A search's best solution, with what is proved about it and what it took."""
        keys = ("lower_bound", "optimal", "evaluations", "seconds", "seed", "stopped_by")
        facts = {key: _finite(getattr(result, key)) for key in keys} | {"algorithm": algorithm}
        search = (
            f"{algorithm}, seed {result.seed}: {result.evaluations:,} evaluations in "
            f"{result.seconds:.2f} s{_ENDINGS.get(result.stopped_by, '')}"
        )
        lines = [("Optimal", _proof(result)), ("Search", search)]
        if result.message:
            print(f"note: {result.message}", file=sys.stderr)
        if isinstance(self.problem, SMWET):
            self.give_schedule(self.problem.schedule(result.solution), facts, lines)
        else:
            self.give_solution(result.solution, result.cost, facts, lines)

    def give_schedule(
        self, schedule: Schedule, facts: dict[str, Any], lines: list[tuple[str, str]]
    ) -> None:
        """Print and save a schedule. Neither is lost when the other fails."""
        listed = schedule.problem.cost(np.arange(schedule.problem.size))
        facts = {**facts, "listed_order_cost": listed}
        try:
            if self.as_json:
                sequence = schedule_file.labelled_sequence(schedule)
                head = {"cost": schedule.cost, "sequence": sequence, "start": schedule.start}
                print(json.dumps({**head, "due_date": schedule.problem.due_date, **facts}))
            else:
                limit = TERMINAL_ROWS if self.output or sys.stdout.isatty() else None
                print(
                    as_text(schedule, limit, [("Saving", _saving(schedule.cost, listed)), *lines])
                )
                if limit and schedule.problem.size > limit and not self.output:
                    print("\nFor every job, add --output FILE.csv")
        finally:
            if self.output:
                schedule_file.write(schedule, self.output, facts)
                print(f"wrote {self.output}", file=sys.stderr)
            if self.plot:
                from nuptial.problems.smwet import gantt

                gantt.save(schedule, self.plot)
                print(f"wrote {self.plot}", file=sys.stderr)

    def give_solution(
        self, solution: np.ndarray, cost: float, facts: dict[str, Any], lines: list[tuple[str, str]]
    ) -> None:
        """Print and save any other problem's solution: items counted from 1, or bits."""
        bits = self.problem.encodings[0] == "binary"
        values = (solution if bits else solution + 1).tolist()
        record = {"cost": _finite(cost), "sequence": values, **facts}
        rows = [
            ("Instance", self.problem.name()),
            ("Value" if self.problem.maximize else "Cost", amount(cost)),
            *lines,
            ("Bits" if bits else "Sequence", " ".join(map(str, values))),
        ]
        try:
            text = "\n".join(f"{label:<8}  {value}" for label, value in rows)
            print(json.dumps(record) if self.as_json else text)
        finally:
            if self.output:
                with atomic(self.output) as temporary:
                    saved = {"format": "nuptial-solution", "version": 1, **record}
                    temporary.write_text(json.dumps(saved) + "\n", encoding="utf-8")
                print(f"wrote {self.output}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _saving(cost: float, listed: float) -> str:
    saved = 0.0 if math.isclose(cost, listed, rel_tol=1e-12) else listed - cost
    against = f"the jobs in the order listed, which cost {amount(listed)}"
    if saved <= 0:
        return f"none against {against}"
    return f"{amount(saved)} ({saved / listed:.1%}) against {against}"


def _proof(result: Result) -> str:
    if result.optimal:
        return "yes, proved"
    if result.lower_bound is None:
        return "not proved"
    bound = f"no solution costs less than {amount(result.lower_bound)}"
    if not result.cost or not result.lower_bound:
        return f"not proved; {bound}"
    gap = (result.cost - result.lower_bound) / abs(result.cost)
    return f"not proved; {bound}, a gap of {100 * gap:.3g}%"
