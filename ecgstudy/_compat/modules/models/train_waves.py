from ecgstudy._compat import released_names
from ecgstudy.training.waves import *

__getattr__ = released_names(__name__, "training.waves")
