"""Check a notebook's parameters and apply its profile, however the notebook was started."""

import difflib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from IPython import get_ipython

from ecgstudy import __version__
from ecgstudy.publishing import prose, record
from ecgstudy.publishing.chapters import Chapter, load_chapter
from ecgstudy.publishing.parameters import METHOD, Value
from ecgstudy.support.errors import InputError, in_notebook_terms, unknown
from ecgstudy.support.kept import use_archives
from ecgstudy.support.parallel import use_one_blas_thread
from ecgstudy.support.profiles import set_running_profile

_SETS_PARAMETERS = re.compile(r"^(profile *=|# Parameters$|apply_settings\()", re.MULTILINE)
"""The parameters cell, the one that papermill puts below it, and the one that applies them."""


@dataclass
class _Applied:
    """What the settings cell last did in this kernel."""

    chapter: Chapter | None = None
    namespace: dict[str, Any] = field(default_factory=dict)
    is_stale: bool = False
    """Whether a cell has set the parameters since."""
    changed: dict[str, Value] = field(default_factory=dict)
    """The parameters that are not at the published run's values."""


applied = _Applied()


def apply_settings(chapter: str, namespace: dict[str, Any], written_by: str = __version__) -> None:
    """Check the parameters of a running notebook, and let its profile choose those that are None.

    Parameters
    ----------
    chapter : str
        The chapter's name.
    namespace : dict
        The notebook's ``globals()``, which are changed in place.
    written_by : str
        The version of ecgstudy that wrote the notebook.
    """
    if written_by != __version__:
        raise InputError(
            f"This notebook was written for ecgstudy {written_by}, and this is {__version__}. "
            "Download it again, or install that version."
        )
    source = load_chapter(chapter)
    if applied.namespace is not namespace:
        _refuse_misspelt_names(source, namespace)
        if shell := get_ipython():
            shell.events.register("pre_run_cell", _follow_the_parameters_cell)
    applied.chapter = source
    applied.namespace = namespace
    use_one_blas_thread()
    read_from, write_to = (os.environ.get(name) for name in (record.REDRAW_FROM, record.KEEP_FITS))
    use_archives(Path(read_from) if read_from else None, Path(write_to) if write_to else None)
    _apply(source, namespace)


def _apply(chapter: Chapter, namespace: dict[str, Any]) -> None:
    profile = namespace.get("profile", "published")
    chosen = {name: namespace.get(name) for name in chapter.parameters}
    values = chapter.checked_values(profile, chosen)
    namespace.update(values)
    applied.is_stale = False
    published = chapter.values("published")
    applied.changed = {name: value for name, value in values.items() if value != published[name]}
    set_running_profile(profile)
    prose.start_run(_notice(chapter, profile, values))


def _follow_the_parameters_cell(about_to_run: Any) -> None:
    """If that cell is run again alone, the cells below must still use what it shows.

    The values are applied just before the next cell that could use them. Any sooner, and the
    profile that papermill's own cell is about to set would find the sizes already chosen.
    """
    chapter = applied.chapter
    namespace = applied.namespace
    if chapter is None:
        return
    if _SETS_PARAMETERS.search(about_to_run.raw_cell):
        applied.is_stale = True
    elif applied.is_stale or any(namespace.get(name, "") is None for name in chapter.sizes):
        try:
            _apply(chapter, namespace)
        except InputError as error:
            print(in_notebook_terms(str(error)))


def _refuse_misspelt_names(chapter: Chapter, namespace: dict[str, Any]) -> None:
    """papermill only warns of a name that the notebook does not have."""
    known = ["profile", *chapter.parameters]
    for name, value in namespace.items():
        is_setting = isinstance(value, bool | int | float | str) and not name.startswith("_")
        if is_setting and name not in known and difflib.get_close_matches(name, known, cutoff=0.75):
            raise unknown(f"{chapter.name} parameter", name, chapter.parameters)


def _notice(chapter: Chapter, profile: str, values: dict[str, Value]) -> list[str]:
    def listed(names: list[str]) -> str:
        return ", ".join(f"`{name} = {values[name]!r}`" for name in names)

    paragraphs = []
    if profile == "classroom" and chapter.stored:
        paragraphs.append(prose.CUT_DOWN_NOTICE)
    departures = [
        f"{listed([name])}, where the book has `{parameter.default!r}`"
        for name, parameter in chapter.parameters.items()
        if name in applied.changed
        and name not in chapter.sizes
        and (parameter.group == METHOD or name == "noise_db")
    ]
    if departures:
        paragraphs.append(f"**This run departs from the paper.** It has {'; '.join(departures)}.")
    if chapter.sizes:
        paragraphs.append(f"This run, under the {profile} profile, has {listed(chapter.sizes)}.")
    return paragraphs
