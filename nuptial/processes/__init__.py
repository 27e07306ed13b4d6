"""Worker processes and cores, for the tasks of a run and for the runs of an experiment."""
