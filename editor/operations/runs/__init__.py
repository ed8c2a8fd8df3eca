"""The code of each operation: from a request to a result."""
