from ecgstudy._compat import released_names
from ecgstudy.learners.networks import *

__getattr__ = released_names(__name__, "learners.networks")
