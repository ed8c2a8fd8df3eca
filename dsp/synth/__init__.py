"""The synthesiser that plays the demo. `training.songs` gives it a composer and more instruments."""
