"""A loop or an instrumental in a file of its own, made into a template for one song."""

from dsp.loops.reference.matching import template_from

__all__ = ["template_from"]
