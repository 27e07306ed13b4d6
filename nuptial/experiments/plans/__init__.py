"""What an experiment will run, from Python or a TOML file."""
