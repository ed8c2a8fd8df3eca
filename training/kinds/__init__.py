"""The recipes of the two networks that part a song into vocals, drums, bass and other."""
