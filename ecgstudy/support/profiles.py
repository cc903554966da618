"""The profiles under which a chapter can run, and which one this process is running."""

from ecgstudy.support.errors import InputError

PROFILES = ("published", "demo", "paper", "classroom")

_running = "published"


def set_running_profile(profile: str) -> None:
    global _running
    _running = profile


def refuse_sealed_sets(name: str) -> None:
    """A class reruns with many settings, and a set that is scored so often is sealed no more."""
    if _running == "classroom":
        raise InputError(f"The classroom profile never scores the sealed set {name!r}.")
