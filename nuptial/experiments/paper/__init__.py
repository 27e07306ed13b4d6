"""Repeats the study of Palominos, Mazo, Fuertes and Alfaro (2025), beside its published figures."""
