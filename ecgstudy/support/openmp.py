"""On macOS, LightGBM and PyTorch each load their own OpenMP library.

With both loaded, a worker thread of either can crash the process. One thread starts none.
"""

import sys

_ON_MAC = sys.platform == "darwin"


def threads_would_crash() -> bool:
    return _ON_MAC and "lightgbm.basic" in sys.modules and "torch" in sys.modules


def keep_threads_safe() -> None:
    """Call after importing either library."""
    if threads_would_crash():
        # Through the C interface, since reading a saved model takes no `num_threads`.
        sys.modules["lightgbm.basic"]._LIB.LGBM_SetMaxThreads(1)
        sys.modules["torch"].set_num_threads(1)
