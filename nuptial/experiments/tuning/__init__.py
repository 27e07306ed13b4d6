"""Searches for good settings of an algorithm."""
