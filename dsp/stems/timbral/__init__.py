"""What does not repeat in phase, parted by its sound."""
