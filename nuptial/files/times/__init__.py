"""Reads dates, clock times and durations, and counts the working time between them."""
