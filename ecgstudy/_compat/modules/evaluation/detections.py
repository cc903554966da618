from ecgstudy._compat import released_names
from ecgstudy.datasets.scoring import *

__getattr__ = released_names(__name__, "datasets.scoring")
