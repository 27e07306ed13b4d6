"""A run: setting it up, the search that its components share, its budget and its checkpoints."""
