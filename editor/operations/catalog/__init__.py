"""Each operation's name and settings."""
