"""The demo song's recipe, which `dsp.synth.demo` plays.

The drums play alone, then the bass, the keys and a lead enter in turn, over Am9, Fmaj9, C and G.
Drum patterns have a sign for each sixteenth: X is accented, x plain and o a ghost note.
Lines are "notes:sixteenths", where + joins the notes of a chord and - is a rest.
"""

from typing import Any

NAME = "Demo"
SEED = 1
BPM = 112.0
BARS = 24
SWING = 0.12
TAIL_SECONDS = 1.5
# The drums' second cycle, which unlike the first begins with the ring of the one before.
MARK_BARS = (2, 4)

DRUMS: dict[str, Any] = {
    "name": "Drums",
    "role": "drums",
    "bars": 2,
    "plays": [(0, 16), (18, 24)],
    "reverb": 0.12,
    "reverb_seconds": 0.6,
    "voices": [
        {
            "drum": {"kind": "kick", "hz": 52, "decay": 0.085, "snap": 0.65, "drive": 1.8},
            "pattern": "X... X... X... X... X... X... X..o X...",
        },
        {
            "drum": {"kind": "snare", "hz": 196, "decay": 0.06, "snap": 0.7, "drive": 1.6},
            "pattern": ".... X... .... X... .... X..o .... X..o",
            "gain_db": -5,
        },
        {
            "drum": {"kind": "clap", "hz": 1250, "decay": 0.055, "drive": 1.5},
            "pattern": ".... X... .... X... .... X... .... X...",
            "gain_db": -8,
            "pan": -0.15,
        },
        {
            "drum": {"kind": "hat", "hz": 8800, "decay": 0.018},
            "pattern": "xo.o xo.o xo.o xo.x xo.o xo.o xo.o xo..",
            "gain_db": -9,
            "pan": 0.35,
        },
        {
            "drum": {"kind": "hat", "hz": 8200, "decay": 0.065},
            "pattern": "..x. ..x. ..x. ..x. ..x. ..x. ..x. ..X.",
            "gain_db": -10,
            "pan": 0.2,
        },
        {
            "drum": {"kind": "rim", "hz": 880, "decay": 0.014},
            "pattern": "...x ..x. .... .... ...x .... .x.. ....",
            "gain_db": -10,
            "pan": -0.5,
        },
        {
            "drum": {"kind": "tom", "hz": 220, "decay": 0.06},
            "pattern": ".... .... ..o. .... .... .... ..x. .x..",
            "gain_db": -10,
            "pan": -0.35,
        },
    ],
}

BASS: dict[str, Any] = {
    "name": "Bass",
    "role": "bass",
    "bars": 4,
    "plays": [(4, 16), (20, 24)],
    "level_db": -1.5,
    "ducking": 0.45,
    "voices": [
        {
            "tone": {"wave": "saw", "open_hz": 1500, "closed_hz": 260, "sweep": 0.08, "resonance": 0.15},
            "line": """
                A1:3 A1:2 -:1 A2:1 -:1 A1:2 -:1 A1:1 E2:2 G1:2
                F1:3 F1:2 -:1 F2:1 -:1 F1:2 -:1 F1:1 A1:2 B1:2
                C2:3 C2:2 -:1 G2:1 -:1 C2:2 -:1 C2:1 B1:2 A1:2
                G1:3 G1:2 -:1 G2:1 -:1 G1:2 -:1 D2:1 B1:2 G1:2
            """,
        }
    ],
}

KEYS: dict[str, Any] = {
    "name": "Keys",
    "role": "chords",
    "bars": 4,
    "plays": [(8, 24)],
    "level_db": -4.5,
    "reverb": 0.3,
    "reverb_seconds": 1.5,
    "ducking": 0.3,
    "voices": [
        {
            "tone": {
                "wave": "tine",
                "open_hz": 6500,
                "closed_hz": 1500,
                "sustain": 0.25,
                "release": 0.12,
                "detune_cents": 5,
                "width": 0.7,
            },
            "line": """
                G3+C4+E4+B4:3 G3+C4+E4+B4:2 -:1 G3+C4+E4+A4:4 -:1 G3+C4+E4+A4:2 -:1 G3+C4+E4:2
                A3+C4+E4+G4:3 A3+C4+E4+G4:2 -:1 A3+C4+E4+A4:4 -:1 A3+C4+E4+G4:2 -:1 A3+C4+F4:2
                G3+D4+E4+G4:3 G3+D4+E4+G4:2 -:1 G3+C4+E4+G4:4 -:1 G3+C4+E4+G4:2 -:1 G3+C4+E4:2
                G3+B3+D4+A4:3 G3+B3+D4+A4:2 -:1 G3+B3+D4+G4:4 -:1 G3+B3+D4+G4:2 -:1 G3+B3+E4:2
            """,
        },
        {
            "tone": {
                "wave": "saw",
                "open_hz": 3500,
                "closed_hz": 1600,
                "sweep": 1.0,
                "attack": 0.35,
                "sustain": 1.0,
                "release": 0.35,
                "detune_cents": 11,
                "width": 1.0,
            },
            "line": "A3+E4+C5:16 F3+C4+A4:16 G3+E4+C5:16 G3+D4+B4:16",
            "gain_db": -14,
        },
    ],
}

LEAD: dict[str, Any] = {
    "name": "Lead",
    "role": "lead",
    "bars": None,
    "plays": [(12, 22)],
    "level_db": -2.5,
    "reverb": 0.25,
    "reverb_seconds": 1.8,
    "echo": 0.2,
    "voices": [
        {
            "lead": {"formants": (620, 1500, 2900), "hollowness": 0.7, "vibrato": 0.28},
            "first_bar": 12,
            "line": """
                -:2 E4:2 A4:2 B4:2 C5:3 B4:3 A4:2
                C5:2 D5:1 E5:9 -:2 D5:1 C5:1
                E5:3 G5:3 E5:2 D5:2 C5:2 -:2 A4:1 C5:1
                D5:6 B4:2 G4:5 -:3
                -:1 A4:1 C5:1 E5:1 A5:8 G5:2 E5:2
                G5:3 A5:1 G5:2 E5:2 C5:6 -:2
                G4:1 A4:1 C5:2 D5:2 E5:4 D5:1 E5:1 G5:4
                B5:3 A5:3 G5:2 D5:4 -:1 E5:1 G5:1 B5:1
                C6:6 B5:2 A5:2 E5:3 G5:1 E5:1 D5:1
                C5:3 D5:1 C5:1 G4:1 A4:9 -:1
            """,
        }
    ],
}

LAYERS = (DRUMS, BASS, KEYS, LEAD)
