"""Reading, writing, summarising, mixing and playing audio."""
