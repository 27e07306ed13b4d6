"""What built-in kernels may ask of the compiler, beyond what Numba offers under public names."""

from numba.cpython.unsafe.numbers import trailing_zeros

# A module imports this to promise that its kernels give no array a negative index. That spares a
# test at each subscript, which is a third of the instructions in code with many short loops.
forward_indices = True

__all__ = ["forward_indices", "trailing_zeros"]
