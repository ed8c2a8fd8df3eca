"""The bass model's recipe."""
