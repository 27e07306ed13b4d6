"""How the terms of a model are asked about solutions, moves and insertions."""
