"""The Unweave editor and its command line."""

__version__ = "1.0.0"
