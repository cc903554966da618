"""The profiles under which a chapter can run, and what each changes."""

import functools
import re
from collections.abc import Mapping
from typing import Any

from ecgstudy.support.errors import InputError, unknown
from ecgstudy.support.files import book_root

PROFILES = ("published", "classroom", "demo", "paper")

_running = "published"


def profile_table(chapter: str, profile: str) -> dict[str, Any]:
    """What a profile chooses for a chapter, from the table in the header of its notebook.

    Parameters
    ----------
    chapter : str
        The chapter's name.
    profile : str
        "published", "classroom", "demo" or "paper".

    Returns
    -------
    dict
        The profile's sizes, and its other choices, such as which records to read.
    """
    return profile_column(_header(chapter), profile)


def profile_column(header: Mapping[str, Any], profile: str) -> dict[str, Any]:
    """A profile lists only what differs from the published one."""
    if profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    return dict(header.get("published", {})) | dict(header.get(profile, {}))


@functools.cache
def _header(chapter: str) -> dict[str, Any]:
    import yaml

    source = (book_root() / "notebooks" / f"{chapter}.py").read_text("utf-8")
    commented = source.split("# ---\n")[1]
    return yaml.safe_load(re.sub(r"(?m)^# ?", "", commented))["jupyter"]["ecgstudy"]


def set_running_profile(profile: str) -> None:
    global _running
    _running = profile


def refuse_sealed_sets(name: str) -> None:
    """A class reruns with many settings, and a set that is scored so often is sealed no more."""
    if _running == "classroom":
        raise InputError(f"The classroom profile never scores the sealed set {name!r}.")
