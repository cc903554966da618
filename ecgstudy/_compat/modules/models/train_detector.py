from ecgstudy._compat import released_names
from ecgstudy.training.detector import *

__getattr__ = released_names(__name__, "training.detector")
