"""Time-frequency transforms, masks and measures."""
