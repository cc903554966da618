"""Load a study's task, with its chapter's parameters."""

import pkgutil
from typing import Any

from ecgstudy.evaluation.task import Task
from ecgstudy.publishing.chapters import all_chapters
from ecgstudy.support.errors import unknown
from ecgstudy.support.parallel import use_one_blas_thread


def load_task(study: str, profile: str = "published", **parameters: Any) -> Task:
    """The cases and splits of a study, on which to test a model of your own.

    It never opens a sealed set.

    Parameters
    ----------
    study : str
        "af-features", "ectopic-beats", "beat-types", "rhythm-boosting" or "af-resnet".
    profile : str
        "classroom" takes fewer real records, and "demo" simulates the patients.
    **parameters
        Any of the chapter's, which ``ecgstudy chapters NAME`` lists.

    Returns
    -------
    Task
        Its ``evaluate`` takes scikit-learn classifiers.
    """
    studies = {chapter.name: chapter for chapter in all_chapters() if chapter.reported}
    if study not in studies:
        raise unknown("study", study, studies)
    values = studies[study].checked_values(profile, parameters)
    use_one_blas_thread()
    load = pkgutil.resolve_name(f"ecgstudy.studies.{study.replace('-', '_')}.task:load")
    return load(profile, values)
