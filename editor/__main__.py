"""`python -m editor`, and the bundled app's entry point."""

import multiprocessing
import sys

from editor.cli.main import main

if __name__ == "__main__":
    multiprocessing.freeze_support()
    sys.exit(main())
