"""What a solution can look like. Give one to `FunctionProblem` or `Problem`, or add your own."""

from nuptial.encodings import variable_moves  # noqa: F401
from nuptial.encodings.binary import Binary
from nuptial.encodings.choice import Choice
from nuptial.encodings.integers import Integers
from nuptial.encodings.lists import Lists
from nuptial.encodings.multiset import Multiset
from nuptial.encodings.permutation import Permutation
from nuptial.encodings.reals import Reals
from nuptial.encodings.subset import Subset
from nuptial.encodings.variables import Variables
from nuptial.framework.encoding import Encoding, MoveKind

__all__ = [
    "Binary",
    "Choice",
    "Encoding",
    "Integers",
    "Lists",
    "MoveKind",
    "Multiset",
    "Permutation",
    "Reals",
    "Subset",
    "Variables",
]
