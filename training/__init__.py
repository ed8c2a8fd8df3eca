"""Makes the networks and fitted constants that Unweave ships. See docs/training.md."""
