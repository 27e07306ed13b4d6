"""The `kernel` decorator."""

import numba

kernel = numba.njit(cache=True, error_model="numpy")
