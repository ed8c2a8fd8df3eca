"""The range of a bass, as both methods and their settings see it. Imports nothing heavy."""

from dsp.errors import InputError

# A0, a tone under a five-string's B.
LOWEST_NOTE_HZ = 27.5
# Live cannot tell a high bass note from a low chord note, so it stops low.
LIVE_HIGHEST_NOTE_HZ = 140.0
LIVE_CUTOFF_HZ = 600.0
AUTO_HIGHEST_NOTE_HZ = 260.0
AUTO_CUTOFF_HZ = 2000.0
DEFAULTS = {"auto": (AUTO_HIGHEST_NOTE_HZ, AUTO_CUTOFF_HZ), "live": (LIVE_HIGHEST_NOTE_HZ, LIVE_CUTOFF_HZ)}
# Partials fade out between the cut-off and this multiple of it (equation 3).
RAMP_END = 1.3


def check_limits(highest_note_hz: float, cutoff_hz: float) -> None:
    if not LOWEST_NOTE_HZ < highest_note_hz <= 500:
        raise InputError(f"The highest note must lie between {LOWEST_NOTE_HZ:g} and 500 Hz.")
    if not LOWEST_NOTE_HZ < cutoff_hz <= 5000:
        raise InputError(f"The cut-off must lie between {LOWEST_NOTE_HZ:g} and 5000 Hz.")
