"""The study of Palominos, Mazo, Fuertes and Alfaro (2025): its figures, and ours beside them."""
