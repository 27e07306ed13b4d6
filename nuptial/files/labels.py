"""Warnings about the labels of pandas objects, which are lost when they become arrays."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np


def warn_of_labels(data: Mapping[str, Any]) -> None:
    """Warn of each pandas object in a model's `data` that reads differently as an array."""
    labelled = {key: value for key, value in data.items() if hasattr(value, "iloc")}
    orders: dict[frozenset[object], tuple[str, list[object]]] = {}
    for key, value in labelled.items():
        fault = ""
        for labels in (list(axis) for axis in value.axes):
            other, order = orders.setdefault(frozenset(labels), (key, labels))
            numbered = all(isinstance(label, int | float | np.number) for label in labels)
            if numbered and labels != list(range(len(labels))):
                fault = f"data.{key}[k] is the one at position k, not the one labelled k"
            elif labels != order:
                fault = f"it is not aligned with data[{other!r}], which has them in another order"
        if value.ndim == 2 and not fault and not np.array_equal(value, np.transpose(value)):
            fault = f"data.{key}[a][b] is row a and column b, where pandas takes column a and row b"
        if fault:
            warnings.warn(
                f"data[{key!r}] is a {type(value).__name__} and loses its labels: {fault}. Put it "
                "in the order that you mean, and give its .to_numpy()",
                stacklevel=2,
            )
