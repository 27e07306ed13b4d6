"""What the answers of all scheduling problems have in common."""

from collections.abc import Sequence

from nuptial.files.display import chart_size
from nuptial.framework.answer import Answer


class JobAnswer(Answer):
    """An answer whose items are jobs. It is compared with the order in which they were listed."""

    item = "job"
    compares = True

    def names(self) -> Sequence[str] | None:
        return self.problem.names

    def figure_size(self) -> tuple[float, float]:
        return chart_size(len(self.solution))
