"""The table in which the exercises compare versions of a recording."""

import pandas as pd

from ecgstudy.analysis.pipeline import analyze
from ecgstudy.recording import Recording


def side_by_side(recordings: dict[str, Recording]) -> pd.DataFrame:
    """Analyse several recordings, and set their summaries beside each other.

    Parameters
    ----------
    recordings : dict of str to Recording
        Each under the heading of its column.

    Returns
    -------
    pandas.DataFrame
        A row for each finding, empty where a recording lacks it.
    """
    summaries = {name: analyze(recording).summary() for name, recording in recordings.items()}
    return pd.DataFrame(summaries).fillna("")
