from ecgstudy._compat import released_names
from ecgstudy.training.episodes import *

__getattr__ = released_names(__name__, "training.episodes")
