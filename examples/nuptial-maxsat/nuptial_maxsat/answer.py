"""Truth values as users see them: `nuptial solve` prints, saves and draws this."""

from typing import Any

import numpy as np

from nuptial import Answer


class Assignment(Answer):
    """Each variable's value, and how many clauses rest on it alone or wait for it to flip."""

    item = "variable"

    def table(self) -> dict[str, Any]:
        variable, true, count = self._literals()
        size = self.problem.size
        return {
            **super().table(),
            "sole_support_of": np.bincount(variable[true & (count == 1)], minlength=size),
            "in_unsatisfied": np.bincount(variable[count == 0], minlength=size),
        }

    def totals(self) -> list[tuple[str, str]]:
        return [("Instance", self.problem.name()), ("Unsatisfied clauses", f"{self.cost:,.0f}")]

    def draw(self, ax: Any) -> None:
        clauses = np.bincount(self._true_literals(), minlength=2)
        colours = ["tab:red", *["tab:blue"] * (len(clauses) - 1)]
        ax.bar_label(ax.bar(range(len(clauses)), clauses, color=colours))
        ax.set(xlabel="True literals in a clause", ylabel="Clauses")
        ax.set_title(f"Unsatisfied clauses: {self.cost:,.0f}", loc="left")
        ax.locator_params(integer=True)

    def _true_literals(self) -> np.ndarray:
        """How many each clause has."""
        literals, lengths = self.problem.literals, self.problem.lengths
        clause = np.repeat(np.arange(len(lengths)), lengths)
        return np.bincount(
            clause[self.solution[literals // 2] == literals % 2], minlength=len(lengths)
        )

    def _literals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each literal: its variable, whether it is true, and how many of its clause are."""
        variable, bit = np.divmod(self.problem.literals, 2)
        count = np.repeat(self._true_literals(), self.problem.lengths)
        return variable, self.solution[variable] == bit, count
