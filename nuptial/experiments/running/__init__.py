"""Making a plan's runs, in worker processes here or on a cluster."""
