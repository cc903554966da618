import sys

from ecgstudy.cli import console

sys.exit(console())
