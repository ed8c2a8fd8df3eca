"""One-click stems: every layer of a song as its own track."""
