"""Sections as Audacity labels: a line for each, with its start, its end and its text between tabs."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import cast

from dsp.errors import InputError
from dsp.values import Lead, Section, SectionKind
from editor.export.encodings import LINE_BREAK, decoded
from editor.times import format_time, parse_time

_TIME, _TIME_WITHOUT_COMMA = r'"?[-+\d.,:eE]+"?', r'(?:[-+\d.:eE]+|"[-+\d.,:eE]+")'
_LAYOUTS = [
    re.compile(rf"({time}){gap}({time})(?:{gap}(.*))?")
    for time, gap in ((_TIME, r" *[\t;] *"), (_TIME_WITHOUT_COMMA, ", *"), (_TIME, r"(?<!,)\s+"))
]
_OURS = re.compile(
    r"(?:solo \((voice|instrument)\)|(solo|ensemble|silence))(?:: *(.*))?", re.IGNORECASE | re.ASCII
)
_HEADER = re.compile(r"\W*(start|begin)\D*\bend\D*", re.IGNORECASE)
_EXPONENT = re.compile(r"-?\d{1,12}([.,]\d{0,30})?e[-+]?\d\d?", re.IGNORECASE | re.ASCII)
_ESCAPE = re.compile(r"\\(\\|[tnr]|u[0-9a-f]{4}|U000[0-9a-f]{5}|U0010[0-9a-f]{4})")
_LETTERS = {"\\": "\\", "t": "\t", "n": "\n", "r": "\r"}
# Other programs may decode the song a little longer, so a label this far past its end is just left out.
OVERHANG_SECONDS = 0.2


def format_labels(sections: Iterable[Section], rate: int) -> str:
    """A label reads `Solo`, `Solo (voice)` or `Solo: name`. What a line cannot hold is escaped."""
    return "".join(
        f"{each.start / rate:.6f}\t{each.end / rate:.6f}\t{each.caption}"
        + (f": {_escaped(each.name)}\n" if each.name else "\n")
        for each in sections
    )


def read_labels(
    data: bytes, rate: int, frames: int, warn: Callable[[str], object] = lambda text: None
) -> tuple[Section, ...]:
    """Sections in order and without overlaps, cut to a song of `frames` frames.

    A point label runs to the next label. Where labels overlap, the one that starts later wins.
    """
    labels = []
    text, code_page = decoded(data)
    for number, line in _lines(text):
        try:
            labels.append(_label(line, rate, frames))
        except InputError as error:
            raise InputError(f"Line {number} of the labels: {error}") from None
    sections = _without_overlaps(_stretched(labels, frames), frames)
    if not sections:
        raise InputError("The file has no labels within the song.")
    if code_page:
        warn(f"The labels were read as {code_page}, a guess. If names look wrong, save them as UTF-8.")
    return sections


def _escaped(name: str) -> str:
    def written(index: int, character: str) -> str:
        trimmed = character.isspace() and index in (0, len(name) - 1)
        if character.isprintable() and character != "\\" and not trimmed:
            return character
        letter = next((letter for letter, meant in _LETTERS.items() if meant == character), None)
        code = ord(character)
        return "\\" + (letter or (f"u{code:04x}" if code < 0x10000 else f"U{code:08x}"))

    return "".join(written(*each) for each in enumerate(name))


def _unescaped(name: str) -> str:
    return _ESCAPE.sub(lambda found: _LETTERS.get(found[1]) or chr(int(found[1][1:], 16)), name)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Without empty rows, comments, a header, and the frequency ranges that follow spectral selections."""
    first = True
    for number, raw in enumerate(LINE_BREAK.split(text), 1):
        line = raw.lstrip("\ufeff").strip("\x1a\0").rstrip().lstrip(" ")
        if line.strip(';,"\t ') and not line.startswith(("\\", '"\\', "# ")):
            if not (first and _HEADER.fullmatch(line[:200])):
                yield number, line
            first = False


def _fields(line: str) -> list[str]:
    """Audacity writes tabs. Spreadsheets put semicolons or commas in their place, and editors spaces."""
    for layout in _LAYOUTS[:1] if "\t" in line else _LAYOUTS:
        if found := layout.fullmatch(line):
            return [each or "" for each in found.groups()]
    fields = line.split("\t", 2)
    if len(fields) == 2 and not re.match(r"\W*\d", fields[1]):  # A point label with one time.
        return [fields[0], *fields]
    if len(fields) == 1:
        raise InputError(f"{line[:40]!r} is not a start, an end and a text with tabs between them.")
    return [*fields, ""][:3]


def _label(line: str, rate: int, frames: int) -> Section:
    first, last, text = _fields(line)
    start, end = _seconds(first), _seconds(last)
    if end < start:
        raise InputError(f"it ends at {format_time(end)}, before it starts at {format_time(start)}.")
    if start > frames / rate + OVERHANG_SECONDS:
        ending = format_time(frames / rate)
        raise InputError(f"it starts at {format_time(start)}, but the song ends at {ending}.")
    kind, lead, name = _meaning(text.strip(), quoted=first.startswith('"'))
    return Section(round(start * rate), round(end * rate), kind, name=name, lead=lead)


def _seconds(field: str) -> float:
    text = field.strip(' "').removeprefix("+")
    if _EXPONENT.fullmatch(text):
        return float(text.replace(",", "."))
    return parse_time(text if len(text) <= 60 else text[:40] + "…")


def _meaning(text: str, *, quoted: bool) -> tuple[SectionKind, Lead | None, str]:
    """Any other program's label is a name, and a solo or silence if it has that word in it."""
    inner = text[1:-1]
    spreadsheet = quoted or re.search('[,;\t]|""', inner) or _OURS.fullmatch(inner)
    if len(text) > 1 and text[0] == text[-1] == '"' and spreadsheet and '"' not in inner.replace('""', ""):
        text = inner.replace('""', '"')
    if ours := _OURS.fullmatch(text):
        lead = cast(Lead, ours[1].lower()) if ours[1] else None
        return cast(SectionKind, (ours[2] or "solo").lower()), lead, _unescaped(ours[3] or "")
    words = re.findall(r"[^\W\d_]+", text.lower())
    if {"solo", "solos"} & {*words}:
        return "solo", None, text
    return "silence" if "silence" in words else "ensemble", None, text


def _stretched(labels: list[Section], frames: int) -> list[Section]:
    """In order, with each point label running to where the next label starts or the one around it ends."""
    edges = sorted({edge for each in labels for edge in (each.start, each.end)})
    following = dict(pairwise(edges))
    stretched = [
        replace(each, end=following.get(each.start, frames)) if each.start == each.end else each
        for each in labels
    ]
    return sorted(stretched, key=lambda each: (each.start, -each.end))


def _without_overlaps(labels: list[Section], frames: int) -> tuple[Section, ...]:
    edges = sorted({min(max(edge, 0), frames) for each in labels for edge in (each.start, each.end)})
    sections: list[Section] = []
    begun: list[int] = []
    count, last = 0, None
    for start, end in pairwise(edges):
        while count < len(labels) and labels[count].start <= start:
            begun.append(count)
            count += 1
        while begun and labels[begun[-1]].end <= start:
            begun.pop()
        if begun:
            joined = sections.pop().start if begun[-1] == last else start
            sections.append(replace(labels[begun[-1]], start=joined, end=end))
            last = begun[-1]
    return tuple(sections)
