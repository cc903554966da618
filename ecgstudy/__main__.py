import sys

from ecgstudy.cli import main

sys.exit(main())
