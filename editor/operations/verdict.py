"""What a comparison of two tracks comes to, in a musician's words."""

from collections.abc import Mapping
from typing import Any

_REFERENCE_RATE = 44100
# By the least SDR in dB at which each holds.
_HOW_WELL = (
    (20.0, "hardly get in each other's way: from their mix, each could be had back almost clean"),
    (12.0, "overlap a little: from their mix, each could be had back with slight bleed"),
    (6.0, "overlap a good deal: from their mix, each could be had back only with clear bleed"),
    (float("-inf"), "sound at the same pitches at the same moments, so no filter can part them well"),
)
# By the least window at which each holds.
_GRAINS = (
    (4096, "Long grains part them best", "as with held notes that differ in pitch"),
    (1024, "Medium grains part them best", "as with a mix of notes and hits"),
    (0, "Short grains part them best", "as with hits that fall at different moments"),
)


def verdict(report: Mapping[str, Any], names: tuple[str, str] | None = None) -> str:
    best = next(row for row in report["rows"] if row["best"])
    how_well = next(words for least, words in _HOW_WELL if best["sdr"] >= least)
    grains, reason = next(words for least, *words in _GRAINS if best["window"] >= least)
    milliseconds = 1000 * best["window"] / _REFERENCE_RATE
    subject = " and ".join(names) if names else "The two tracks"
    return f"{subject} {how_well}. {grains} ({milliseconds:.0f} ms), {reason}."
