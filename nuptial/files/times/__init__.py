"""Dates, clock times and durations, and the working time between them."""
