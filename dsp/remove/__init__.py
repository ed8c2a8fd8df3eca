"""Removing loops. `removal` is the entry; `granular` is basic and advanced, and `cancel` is auto."""
