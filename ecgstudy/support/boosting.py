"""LightGBM, as our own modules import it. Its wheel lacks the OpenMP library that it needs."""

from ecgstudy.support.errors import InputError
from ecgstudy.support.openmp import keep_threads_safe

# What the system's error names, and the remedy.
_REMEDIES = {
    "libomp": "Run `brew install libomp`",
    "libgomp": "Install it, as with `apt install libgomp1`",
    "lib_lightgbm.dll": "Install Microsoft's Visual C++ Redistributable",
}

try:
    import lightgbm
except OSError as error:
    for library, remedy in _REMEDIES.items():
        if library in str(error):
            message = f"LightGBM needs the OpenMP library, which is missing. {remedy}."
            raise InputError(message) from error
    raise

keep_threads_safe()

__all__ = ["lightgbm"]
