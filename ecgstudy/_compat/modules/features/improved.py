from ecgstudy._compat import released_names
from ecgstudy.models.rhythm.improved import *

__getattr__ = released_names(__name__, "models.rhythm.improved")
