"""Steps that a release took as it was imported. Each is taken where it is needed instead."""

from ecgstudy.support.files import PACKAGE
from ecgstudy.support.openmp import keep_threads_safe

WEIGHTS = PACKAGE / "models"
"""The folder under which each shipped model keeps its weights."""


def guard_openmp() -> None:
    """On macOS, keep LightGBM and PyTorch to one thread each if both are loaded."""
    keep_threads_safe()


def keep_compiled_code_outside() -> None:
    """Nothing is left to do: `support.compiled` chooses the folder for each of our functions."""
