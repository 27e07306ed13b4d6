"""Workers for the early/tardy bits."""
