"""Processor instructions that Numba offers kernels only under private names."""

from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = ["trailing_zeros"]
