"""Lets `python -m sdfast` stand in for the `sdfast` command."""

import sys

from sdfast.cli import main

if __name__ == "__main__":
    sys.exit(main())
