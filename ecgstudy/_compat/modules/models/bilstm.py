from ecgstudy._compat import released_names
from ecgstudy.studies.beat_types.network import *

__getattr__ = released_names(__name__, "studies.beat_types.network")
