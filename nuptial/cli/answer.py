"""Showing and saving what `solve` and `evaluate` found."""

import contextlib
import math
import sys
from pathlib import Path
from typing import Any

from nuptial.cli.options import plug_ins_on_stderr
from nuptial.files import pages, saving
from nuptial.files.display import amount, as_text
from nuptial.files.tables.columns import plural
from nuptial.files.tables.report import Caveats
from nuptial.files.tables.table import listed
from nuptial.framework.answer import Answer, full_record, is_constrained, lines_below, save_with
from nuptial.framework.encoding import first_solution
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import space_of
from nuptial.framework.problem import Problem
from nuptial.framework.result import Result

# The most rows of an answer that a terminal shows.
TERMINAL_ROWS = 100
# The exit status for an answer that breaks a constraint.
INFEASIBLE_STATUS = 3
_ENDINGS = {
    "interrupt": "; interrupted, so this is the best so far",
    "error": "; ended by an error, so this is the best so far",
    "time": "; stopped at the time limit",
    "evaluations": "; stopped at the evaluation limit",
    "target": "; target reached",
}


class AnswerWriter:
    """Prints and saves an answer. It is made before the search, so that a bad path costs no time.

    Attributes:
        caveats: What the problem's reader left out or guessed.
        baseline: The answer for the instance's own order, or for some solution if it has none.
        status: The command's exit status, once an answer is written.
    """

    def __init__(
        self,
        problem: Problem,
        caveats: Caveats,
        as_json: bool,
        output: Path | None,
        plot: Path | None,
    ) -> None:
        self.problem, self.as_json, self.output, self.plot = problem, as_json, output, plot
        self.caveats, self.on_terminal, self.status = caveats, sys.stdout.isatty(), 0
        with plug_ins_on_stderr():
            self.baseline = self._present(first_solution(space_of(problem)))
            self.baseline = self.baseline.listed() if self.baseline.compares else self.baseline
            if output:
                saving.check(output, self.baseline.table())
        if plot:
            from nuptial.files import figures

            figures.check(plot, pages.SUFFIX)

    def write_result(self, result: Result, algorithm: str) -> None:
        """Print and save a run's best solution, with what is proved about it and what it took."""
        keys = ("lower_bound", "optimal", "evaluations", "seconds", "seed", "stopped_by")
        facts = {key: saving.finite(getattr(result, key)) for key in keys} | {
            "algorithm": algorithm
        }
        search = (
            f"{algorithm}, seed {result.seed}: {result.evaluations:,} evaluations in "
            f"{result.seconds:.2f} s{_ENDINGS.get(result.stopped_by, '')}"
        )
        if result.message:
            print(f"note: {result.message}", file=sys.stderr)
        with plug_ins_on_stderr():
            answer = self._present(result.solution)
            if result.stopped_by == "error":  # the error may be a wrong price, so ask again
                with contextlib.suppress(Exception):
                    _ = answer.cost, answer.violation
        for key in ("cost", "violation"):  # which may be dear to compute again
            vars(answer).setdefault(key, getattr(result, key))
        proof = [("Optimal", _proof(result, self.caveats))] if answer.feasible else []
        self.write(answer, facts, [*proof, ("Search", search)])

    def write(self, answer: Answer, facts: dict[str, Any], lines: list[tuple[str, str]]) -> None:
        """Print and save an answer. If one of the two fails, the other is still done."""
        facts = {**facts, "unused_columns": self.caveats.unused}
        try:
            with plug_ins_on_stderr():
                if is_constrained(answer) and not answer.feasible:
                    self.status = INFEASIBLE_STATUS
                elif answer.compares and not self.baseline.violation:
                    facts = {**facts, "listed_order_cost": saving.finite(self.baseline.cost)}
                    lines = [("Saving", _saving(answer, self.baseline.cost)), *lines]
                record = full_record(answer) | facts
                text = saving.as_json(record) if self.as_json else self._text(answer, lines)
            print(text)
        finally:
            with plug_ins_on_stderr():
                self._save(answer, facts)

    def _present(self, solution: Solution) -> Answer:
        # Through the class, as an instance may have an attribute of this name.
        answer = type(self.problem).present(self.problem, solution)
        if not isinstance(answer, Answer):
            name = type(self.problem).__name__
            raise ComponentError(f"{name}.present gave {answer!r}, not a nuptial.Answer")
        return answer

    def _text(self, answer: Answer, lines: list[tuple[str, str]]) -> str:
        limit = TERMINAL_ROWS if self.output or self.on_terminal else None
        rows = answer.shown(limit)
        text = as_text(rows, lines_below(answer, lines))
        if limit and not self.output and any(row[0].startswith("... ") for row in rows):
            text += f"\n\nFor every {answer.item}, add --output FILE.csv"
        return text

    def _save(self, answer: Answer, facts: dict[str, Any]) -> None:
        if self.output:
            save_with(answer, self.output, facts)
            print(f"wrote {self.output}", file=sys.stderr)
        if self.plot:
            from nuptial.files import figures

            if pages.is_page(self.plot):
                pages.save(self.plot, type(answer).page(answer))
            else:
                figures.save(self.plot, answer.draw, answer.figure_size())
            print(f"wrote {self.plot}", file=sys.stderr)


def _saving(answer: Answer, before: float) -> str:
    saved = (answer.cost - before) * (1 if answer.problem.maximize else -1)
    against = f"the {plural(answer.item)} in the order listed, which cost {amount(before)}"
    if not saved > 0 or math.isclose(answer.cost, before, rel_tol=1e-12):
        return f"none against {against}"
    share = f" ({saved / abs(before):.1%})" if before else ""
    return f"{amount(saved)}{share} against {against}"


def _proof(result: Result, caveats: Caveats) -> str:
    """Return whether the result is optimal, in words that name any column left out or guessed."""
    if result.optimal:
        limits = [f"without {listed(caveats.unused)}"] * bool(caveats.unused)
        limits += [f"with {listed(caveats.doubtful)} read as the warnings say"] * bool(
            caveats.doubtful
        )
        return f"proved only for the table {' and '.join(limits)}" if limits else "yes, proved"
    if result.lower_bound is None:
        return "not proved"
    bound = f"no solution costs less than {amount(result.lower_bound)}"
    if not result.cost or not result.lower_bound:
        return f"not proved; {bound}"
    gap = (result.cost - result.lower_bound) / abs(result.cost)
    return f"not proved; {bound}, a gap of {100 * gap:.3g}%"
