"""What each clue to the downbeat is worth, in log odds."""

WEIGHTS = {
    **{
        f"{name} change over a {span}": 0.3
        for name in ("timbre", "bass", "notes")
        for span in ("half", "bar")
    },
    **{
        f"{name} enters over a {span}": 0.4
        for name in ("timbre", "bass", "notes")
        for span in ("beat", "bar")
    },
    **{f"{name} leaves over a bar": 0.2 for name in ("timbre", "bass", "notes")},
    **{f"{name} recurs whole": 0.3 for name in ("timbre", "bass", "notes")},
    "low hit": 0.5,
    "low hit on beats": 0.5,
    "body hit on beats": 0.7,
    "middle hit on beats": 0.5,
    "middle hit on backbeats": 0.4,
    "first sound": 1.0,
    "first sound on a beat": 1.5,
}
