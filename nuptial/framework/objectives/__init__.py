"""Several objectives: what a problem declares, the archive of a search, and the front."""
