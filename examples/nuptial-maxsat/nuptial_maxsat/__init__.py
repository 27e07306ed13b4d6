"""MAX-SAT for Nuptial. The entry point imports this module, which registers everything."""

from nuptial_maxsat.problem import MaxSAT
from nuptial_maxsat.walksat import WalkSAT

__all__ = ["MaxSAT", "WalkSAT"]
