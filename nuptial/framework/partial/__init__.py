"""Partial solutions: removing items, pricing their places, inserting them, and undoing."""
