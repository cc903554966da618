from ecgstudy._compat import released_names
from ecgstudy.training.rhythm import *

__getattr__ = released_names(__name__, "training.rhythm")
