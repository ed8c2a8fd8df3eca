"""Signal processing: arrays in, arrays out. No Qt, no files, nothing from the editor."""
