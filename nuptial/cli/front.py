"""Showing and saving the front that `solve` found for several objectives."""

import sys
from pathlib import Path
from typing import Any

from nuptial.cli.answer import AnswerWriter
from nuptial.cli.options import plug_ins_on_stderr
from nuptial.files import saving
from nuptial.files.display import as_text
from nuptial.files.tables.report import Caveats
from nuptial.files.writing import atomic
from nuptial.framework.answer import Answer, written
from nuptial.framework.named.layout import by_name
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.objectives.front import Front, Point
from nuptial.framework.problem import Problem
from nuptial.framework.result import Result


def writer_for(
    problem: Problem, caveats: Caveats, as_json: bool, output: Path | None, plot: Path | None
) -> AnswerWriter:
    """Return a writer of the front if the problem's objectives trade off, or else of one answer."""
    objectives = objectives_of(problem)
    if not objectives or objectives.ranked:
        return AnswerWriter(problem, caveats, as_json, output, plot)
    if plot:
        from nuptial.files import figures

        figures.check(plot)
    return FrontWriter(problem, caveats, as_json, output, plot)


class FrontWriter(AnswerWriter):
    """Prints and saves a run's front. If that is empty, it gives the least infeasible answer."""

    def write_result(self, result: Result, algorithm: str) -> None:
        self.front = result.front
        super().write_result(result, algorithm)

    def write(self, answer: Answer, facts: dict[str, Any], lines: list[tuple[str, str]]) -> None:
        front = self.front
        if not front:
            return super().write(answer, facts | {"front": []}, lines)
        with plug_ins_on_stderr():  # as the command counts items from 1, or names them
            items = [written(self._present(point.solution)) for point in front]
        pairs = list(zip(front, items, strict=True))
        points = [Point(point.costs, _in_table(point, each)) for point, each in pairs]
        shown = Front(points, front.names, front.maximize)
        try:
            if self.as_json:
                records = [_record(front, point, each) for point, each in pairs]
                senses = {"objectives": front.names, "maximize": front.maximize}
                unused = {"unused_columns": self.caveats.unused}
                print(saving.as_json(senses | {"front": records} | facts | unused))
            else:
                below = [("Instance", self.problem.name()), ("Search", dict(lines)["Search"])]
                hint = "\n\nFor every point with its solution, add --output FILE.csv"
                print(f"{shown}\n{as_text([], below)}{'' if self.output else hint}")
        finally:
            self._save_front(shown)

    def _save_front(self, front: Front) -> None:
        if self.output:
            front.save(self.output)
            print(f"wrote {self.output}", file=sys.stderr)
        if self.plot:
            from matplotlib import pyplot

            figure = front.plot()
            pyplot.close(figure)
            with atomic(self.plot) as temporary:
                figure.savefig(temporary, dpi=150)
            print(f"wrote {self.plot}", file=sys.stderr)


def _in_table(point: Point, items: list[Any]) -> Any:
    """Return a point's named variables, or else its `items` as `--sequence` takes them."""
    if by_name(point.solution):
        return point.solution
    if any(isinstance(each, list) for each in items):
        return saving.as_json(items, escaped=False)
    return ", ".join(map(str, items))


def _record(front: Front, point: Point, items: list[Any]) -> dict[str, Any]:
    """Return a point with the keys of `Answer.record`, which would compute its costs again."""
    costs = dict(zip(front.names, map(saving.finite, point.costs), strict=True))
    values = by_name(point.solution)
    return {"objectives": costs, "sequence": items} | ({"values": values} if values else {})
