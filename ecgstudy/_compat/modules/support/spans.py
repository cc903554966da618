from ecgstudy._compat import released_names
from ecgstudy.dsp.spans import *

__getattr__ = released_names(__name__, "dsp.spans")
