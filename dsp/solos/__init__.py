"""Finding solo sections."""
