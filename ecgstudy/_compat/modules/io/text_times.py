from ecgstudy._compat import released_names
from ecgstudy.io.text.times import *

__getattr__ = released_names(__name__, "io.text.times")
