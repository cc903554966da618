from ecgstudy._compat import released_names
from ecgstudy.models.beat_kinds.classifier import *

__getattr__ = released_names(__name__, "models.beat_kinds.classifier")
