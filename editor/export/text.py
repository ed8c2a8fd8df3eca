"""Users' names inside other programs' files."""

import re

from dsp.values import Section

_CONTROL_PICTURES = 0x2400
_CONTROLS = {code: _CONTROL_PICTURES + code for code in range(0x20)}
_UNWRITABLE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(name: str) -> str:
    """What would break a line, a C string or XML becomes a visible stand-in, such as ␊ for a line feed."""
    return _UNWRITABLE.sub("\ufffd", name.translate(_CONTROLS))


def section_name(section: Section) -> str:
    return printable(section.name) or section.caption
