"""Searches that move all real variables at once: CMA-ES, and a surrogate model for few calls."""
