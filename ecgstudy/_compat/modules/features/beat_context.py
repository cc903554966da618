from ecgstudy._compat import released_names
from ecgstudy.models.beat_kinds.neighbour_inputs import *

__getattr__ = released_names(__name__, "models.beat_kinds.neighbour_inputs")
