from ecgstudy._compat import released_names
from ecgstudy.models.beat_reviewer.review import *

__getattr__ = released_names(__name__, "models.beat_reviewer.review")
