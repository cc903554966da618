from ecgstudy._compat import released_names
from ecgstudy.models.noise.classifier import *

__getattr__ = released_names(__name__, "models.noise.classifier")
