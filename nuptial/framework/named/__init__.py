"""Solutions as users see them: with names and shapes, where the search has one flat array."""
