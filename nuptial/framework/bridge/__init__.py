"""pymoo, both ways: its problems and operators under ours, and our algorithms under its loop."""
