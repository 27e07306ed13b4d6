"""Describes what an experiment will run, from Python or from a TOML file."""
