"""Terms: quantities of a solution that price every move from what the move touches.

Terms add, and scale by a number. In a `TermProblem`, each can be a cost or a rule.
"""

# Every run imports this package. So its files reach `scipy.sparse` through `scipy`, which imports
# it only at its first use.
from nuptial.framework.partial.state import Insertion
from nuptial.terms import variables  # noqa: F401
from nuptial.terms.algebra import Linear, Quadratic, Rows
from nuptial.terms.assignment import Clashes, Table
from nuptial.terms.before import Before
from nuptial.terms.evaluation.change import Change
from nuptial.terms.flows import Flows
from nuptial.terms.groups import Load, Used
from nuptial.terms.nearest import Nearest
from nuptial.terms.own import PerGroup, PerScope, Whole
from nuptial.terms.routes import Path, Windows
from nuptial.terms.term import Term, TermModel

__all__ = [
    "Before",
    "Change",
    "Clashes",
    "Flows",
    "Insertion",
    "Linear",
    "Load",
    "Nearest",
    "Path",
    "PerGroup",
    "PerScope",
    "Quadratic",
    "Rows",
    "Table",
    "Term",
    "TermModel",
    "Used",
    "Whole",
    "Windows",
]
