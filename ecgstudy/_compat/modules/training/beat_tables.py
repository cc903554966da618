from ecgstudy._compat import released_names
from ecgstudy.features.beat_table import *

__getattr__ = released_names(__name__, "features.beat_table")
