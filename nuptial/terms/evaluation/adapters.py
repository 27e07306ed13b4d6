"""Adapters, which give the kernels of a term the one signature by which hooks are called."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import from_word, unless_empty
from nuptial.framework.compiled.record import Data, Record
from nuptial.framework.engine.moves import Move
from nuptial.terms.evaluation.parts import Parts

_REAL = np.zeros(1)  # tells `from_word` what a word stands for


def adapters_of(function: Callable[..., Any]) -> dict[str, Callable[..., float]]:
    """Return the adapters that call a kernel, one for each role that it might have."""

    def value(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.readable[words[0] : words[1]], *unless_empty(data))

    def value_of_part(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.readable[words[0] : words[1]], words[2], *unless_empty(data))

    def prepare(parts: Parts, words: Move, data: Data) -> float:
        function(parts.readable[words[0] : words[1]], *unless_empty(data))
        return 0.0

    def prepare_of_part(parts: Parts, words: Move, data: Data) -> float:
        function(parts.readable[words[0] : words[1]], words[2], *unless_empty(data))
        return 0.0

    def price(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.change.before, parts.change, *unless_empty(data))

    def update(parts: Parts, words: Move, data: Data) -> float:
        function(parts.change.before, parts.change, *unless_empty(data))
        return 0.0

    def price_insertion(insertion: Record, words: Move, data: Data) -> float:
        function(insertion, *unless_empty(data))
        return 0.0

    def propose(parts: Parts, words: Move, data: Data) -> float:
        u = from_word(words[0], _REAL)
        kind, i, j = function(parts.change.before, u, *unless_empty(data))
        parts.words[0], parts.words[1], parts.words[2] = kind, i, j
        return 0.0

    adapters = value, value_of_part, prepare, prepare_of_part, price, update
    return {adapter.__name__: adapter for adapter in (*adapters, price_insertion, propose)}
