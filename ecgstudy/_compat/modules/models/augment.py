from ecgstudy._compat import released_names
from ecgstudy.studies.af_resnet.augment import *

__getattr__ = released_names(__name__, "studies.af_resnet.augment")
