from ecgstudy.features.improved import *

from ecgstudy._compat import released_names
from ecgstudy.models.rhythm.classifier import *

__getattr__ = released_names(__name__, "features.improved", "models.rhythm.classifier")
