"""What compiled code sees of the framework. Any edit here recompiles every kernel."""
