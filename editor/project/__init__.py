"""The project: what it holds, its edits, undo and storage."""
