"""Pieces for describing a JSON format once, for both writing and reading.

Writing is forgiving: it turns numpy's numbers into plain ones and brings values within range, so that what
is saved always opens. Reading is strict, and refuses any other type or range.
"""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from editor.project.limits import clamp


class Damage(Exception):
    """`where` leads from the top of the document to the bad value."""

    def __init__(self, what: str, where: str = "") -> None:
        super().__init__(f"{where.lstrip('.')} {what}".strip())
        self.what, self.where = what, where


@dataclass(frozen=True)
class Codec:
    dump: Callable[[Any], Any]
    load: Callable[[Any], Any]
    required: bool = True


def _checked(dump: Callable[[Any], Any], allowed: Callable[[Any], bool], expected: str) -> Codec:
    def load(value: Any) -> Any:
        if not allowed(value):
            raise Damage(f"is not {expected}")
        return dump(value)

    return Codec(dump, load)


def whole(lowest: int, highest: int) -> Codec:
    return _checked(
        lambda value: clamp(round(value), (lowest, highest)),
        lambda value: type(value) is int and lowest <= value <= highest,
        f"a whole number from {lowest} to {highest}",
    )


def real(lowest: float, highest: float) -> Codec:
    return _checked(
        lambda value: float(clamp(0.0 if math.isnan(value) else float(value), (lowest, highest))),
        lambda value: type(value) in (int, float) and lowest <= value <= highest,
        f"a number from {lowest:g} to {highest:g}",
    )


def text(longest: int) -> Codec:
    return _checked(
        lambda value: str(value)[:longest],
        lambda value: type(value) is str and len(value) <= longest,
        f"text of at most {longest} characters",
    )


def matching(pattern: str, expected: str, *, fallback: str | None = None) -> Codec:
    def allowed(value: Any) -> bool:
        return type(value) is str and re.fullmatch(pattern, value) is not None

    return _checked(lambda value: value if allowed(value) else fallback, allowed, expected)


def choice(*words: str) -> Codec:
    return matching("|".join(words), f"one of {', '.join(words)}", fallback=words[0])


def optional(codec: Codec) -> Codec:
    return Codec(
        lambda value: None if value is None else codec.dump(value),
        lambda value: None if value is None else codec.load(value),
    )


def defaulted(codec: Codec) -> Codec:
    """For a key that older files lack. The field then takes its default."""
    return Codec(codec.dump, codec.load, required=False)


def many(codec: Codec, most: int) -> Codec:
    def load(values: Any) -> tuple[Any, ...]:
        if type(values) is not list or len(values) > most:
            raise Damage(f"is not a list of at most {most}")
        return tuple(_load_at(f"[{index}]", codec, value) for index, value in enumerate(values))

    return Codec(lambda values: [codec.dump(value) for value in values], load)


def pair(first: Codec, second: Codec) -> Codec:
    def load(values: Any) -> tuple[Any, Any]:
        if type(values) is not list or len(values) != 2:
            raise Damage("is not a pair")
        return _load_at("[0]", first, values[0]), _load_at("[1]", second, values[1])

    return Codec(lambda values: [first.dump(values[0]), second.dump(values[1])], load)


def record(kind: Callable[..., Any], /, **fields: Codec) -> Codec:
    """Keys that are not known are skipped, so that a later release may add some without a new version."""

    def load(value: Any) -> Any:
        if type(value) is not dict:
            raise Damage("is not an object")
        for key in fields.keys() - value.keys():
            if fields[key].required:
                raise Damage("is missing", f".{key}")
        return kind(**{key: _load_at(f".{key}", fields[key], value[key]) for key in fields if key in value})

    return Codec(lambda value: {key: codec.dump(getattr(value, key)) for key, codec in fields.items()}, load)


def _load_at(where: str, codec: Codec, value: Any) -> Any:
    try:
        return codec.load(value)
    except Damage as damage:
        raise Damage(damage.what, where + damage.where) from None


def _dump_series(values: Any) -> str:
    return base64.b64encode(np.nan_to_num(np.array(values, "<f8")).tobytes()).decode()


def _load_series(packed: Any) -> tuple[float, ...]:
    try:
        values = np.frombuffer(base64.b64decode(packed, validate=True), "<f8")
    except (TypeError, ValueError):
        raise Damage("is not a packed series of numbers") from None
    if not np.isfinite(values).all():
        raise Damage("holds a number that is not finite")
    return tuple(values.tolist())


def _load_bytes(packed: Any) -> bytes:
    try:
        return base64.b64decode(packed, validate=True)
    except (TypeError, ValueError):
        raise Damage("is not Base64") from None


def _is_scalar(value: Any) -> bool:
    return type(value) in (str, bool) or (type(value) in (int, float) and abs(value) < 1e300)


BYTES = Codec(lambda data: base64.b64encode(data).decode(), _load_bytes)
FLAG = _checked(bool, lambda value: type(value) is bool, "true or false")
SCALAR = _checked(lambda v: v.item() if isinstance(v, np.generic) else v, _is_scalar, "a word or a number")
# Packed, since writing a long list of numbers as JSON holds the GIL for long enough to be felt.
SERIES = Codec(_dump_series, _load_series)
