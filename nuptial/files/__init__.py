"""Reads and writes users' files, for any problem."""
