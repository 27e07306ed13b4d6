"""All that touches Numba's internals. Any edit here recompiles every kernel."""
