from ecgstudy._compat import released_names
from ecgstudy.models.rhythm.segment_inputs import *

__getattr__ = released_names(__name__, "models.rhythm.segment_inputs")
