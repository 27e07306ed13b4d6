"""Searching an algorithm's settings."""
