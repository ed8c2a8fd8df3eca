"""From a rough mark to the loop's true period and every place where it plays."""
