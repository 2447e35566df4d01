"""`python -m ruptures_rccat` is the command `rccat`."""

import sys

from ._command import main

if __name__ == "__main__":
    sys.exit(main())
