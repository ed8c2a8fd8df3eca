"""Isolating the voice: by kind, and helped by an instrumental or a marked loop if there is one."""
