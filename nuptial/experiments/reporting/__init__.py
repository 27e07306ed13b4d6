"""Makes tables, statistics and plots from a plan's runs. Only `report` and `Report` are public."""
