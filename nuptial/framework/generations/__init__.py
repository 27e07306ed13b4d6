"""What lets a generation run compiled: populations as tables, and operators as hooks."""
