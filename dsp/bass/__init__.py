"""Bass isolation."""
