"""Parting a song into its kinds: vocals, drums, bass and other."""
