from ecgstudy._compat import released_names
from ecgstudy.learners.trees import *
from ecgstudy.studies.ectopic_beats.svm import *

__getattr__ = released_names(__name__, "learners.trees", "studies.ectopic_beats.svm")
