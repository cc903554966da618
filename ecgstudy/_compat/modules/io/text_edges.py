from ecgstudy._compat import released_names
from ecgstudy.io.text.edges import *

__getattr__ = released_names(__name__, "io.text.edges")
