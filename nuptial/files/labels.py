"""Warnings about the labels of pandas objects, which are lost when they become arrays."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np


def warn_of_labels(data: Mapping[str, Any]) -> None:
    """Warn of each pandas object in a model's `data` that reads differently as an array."""
    listed = [(k, v if isinstance(v, list | tuple) else [v]) for k, v in data.items()]
    labelled = [(k, each) for k, v in listed if v and hasattr(v[0], "iloc") for each in v]
    orders: dict[frozenset[object], tuple[str, list[object]]] = {}
    for key, value in labelled:
        fault, numbered = "", False
        for labels in (list(axis) for axis in getattr(value, "axes", ())):
            other, order = orders.setdefault(frozenset(labels), (key, labels))
            numbered = all(isinstance(label, int | float | np.number) for label in labels)
            if numbered and labels != list(range(len(labels))):
                fault = f"data.{key}[k] is the one at position k, not the one labelled k"
            elif labels != order:
                fault = f"it is not aligned with data[{other!r}], which has them in another order"
        # Where the columns have names, a number can only be meant as it is in an array.
        if numbered and value.ndim == 2 and not fault and not _is_symmetric(value.to_numpy()):
            fault = f"data.{key}[a][b] is row a and column b, where pandas takes column a and row b"
        if fault:
            warnings.warn(
                f"data[{key!r}] is a {type(value).__name__} and loses its labels: {fault}. Put it "
                "in the order that you mean, and give its .to_numpy()",
                stacklevel=2,
            )


def _is_symmetric(table: np.ndarray) -> bool:
    return np.array_equal(table, table.T, equal_nan=table.dtype.kind == "f")
