"""Pluggable, compiled metaheuristics."""
