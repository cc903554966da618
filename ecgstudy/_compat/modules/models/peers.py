from ecgstudy._compat import released_names
from ecgstudy.studies.beats.peers import *

__getattr__ = released_names(__name__, "studies.beats.peers")
