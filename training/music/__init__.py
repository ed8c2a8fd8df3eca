"""Music that sounds like released music, with known kinds: electronic tracks and bands, with voices."""
