"""The timeline: overview, ruler, sections, loops and tracks."""

from editor.ui.timeline.timeline import Timeline

__all__ = ["Timeline"]
