"""Other people's pretrained models: their terms, installing them, and loading those that a run needs."""
