"""The `Search`, the parts that hold its state, and the kernels that price and make moves."""
