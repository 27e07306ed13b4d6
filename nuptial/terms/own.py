"""Terms that hold a user's own function, which may be plain Python or a `kernel`."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.compiled.kernel import checked
from nuptial.framework.compiled.record import as_record
from nuptial.framework.encoding import Encoding, layout_of
from nuptial.framework.engine.messages import name_of
from nuptial.framework.named.functions import of_flat
from nuptial.terms import inputs
from nuptial.terms.term import Term, TermModel


class _OfFunction(Term):
    def __init__(self, f: Callable[..., float], data: Mapping[str, Any] | None, parts: Any) -> None:
        self.f, self.data, self.parts = f, {} if data is None else data, parts
        with inputs.naming(type(self).__name__):
            TermModel(value=f, data=self.data)
            as_record(self.data)

    def model(self, space: Encoding) -> TermModel:
        # Copies, since a run may use its arrays as scratch space.
        data = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in self.data.items()}
        f = of_flat(checked(self.f), layout_of(space)) if self.parts is None else self.f
        return TermModel(value=f, parts=self.parts, data=data)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({name_of(self.f)})"


class PerGroup(_OfFunction):
    """A function of one group, summed over the groups. A move asks about those that it changes.

    Args:
        f: `f(items, k)`, the value of group k. It is called for empty groups too. The items are
            in their list's order, or in rising order in `Integers`.
        data: Numbers and arrays. If there are any, `f` takes them as its last argument.
    """

    encodings = ("lists", "integers")

    def __init__(self, f: Callable[..., float], data: Mapping[str, Any] | None = None) -> None:
        super().__init__(f, data, "groups")


class PerScope(_OfFunction):
    """A function of a few positions, summed over such scopes. A move asks about those it touches.

    Args:
        f: `f(values, k)`, the value of scope k, where `values` is `x[scopes[k]]`.
        scopes: Lists of positions, such as the days of each nurse. They may overlap.
        data: Numbers and arrays. If there are any, `f` takes them as its last argument.
    """

    def __init__(
        self,
        f: Callable[..., float],
        scopes: Iterable[ArrayLike],
        data: Mapping[str, Any] | None = None,
    ) -> None:
        with inputs.naming("PerScope"):
            checked = inputs.checked_scopes(scopes)
        super().__init__(f, data, checked)


class Whole(_OfFunction):
    """A function of the whole solution, which is computed in full for each move.

    Args:
        f: `f(x)`, the value of a solution.
        data: Numbers and arrays. If there are any, `f` takes them as its last argument.
    """

    def __init__(self, f: Callable[..., float], data: Mapping[str, Any] | None = None) -> None:
        super().__init__(f, data, None)
