"""The kernels behind `Search`. Any edit here recompiles every kernel."""
