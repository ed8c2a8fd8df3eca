"""The solo detector's recipe."""
