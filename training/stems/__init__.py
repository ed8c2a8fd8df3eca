"""The recipes of the networks that group and name stems."""
