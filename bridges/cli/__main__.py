import sys

from bridges.cli import run

sys.exit(run())
