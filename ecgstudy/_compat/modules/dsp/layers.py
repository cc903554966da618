from ecgstudy._compat import released_names
from ecgstudy.models.layers import *

__getattr__ = released_names(__name__, "models.layers")
