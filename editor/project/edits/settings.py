"""The operations' settings, which belong to the project."""

from dataclasses import replace

from editor.project.model import Project, Settings


def set_settings(project: Project, operation: str, settings: Settings) -> Project:
    """`settings` are those that differ from their defaults, so that a later release's better ones arrive."""
    every = dict(project.settings) | {operation: settings}
    return replace(project, settings=tuple(sorted((name, own) for name, own in every.items() if own)))
