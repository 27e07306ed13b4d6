"""The interfaces, the registry and the run loop. Private: import from `nuptial`."""
