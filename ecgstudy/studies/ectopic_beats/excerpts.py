"""A cohort cut short, for a quicker run."""

from dataclasses import replace

from ecgstudy.studies.ectopic_beats.data import Cohort


def first_minutes(cohort: Cohort, minutes: int) -> Cohort:
    """The same patients, with only the start of each of the main records.

    Parameters
    ----------
    cohort : Cohort
        The chapter's records.
    minutes : int
        How much of each to keep. A record that is no longer than this stays whole.

    Returns
    -------
    Cohort
    """
    records = []
    for record in cohort.records:
        stop = round(60 * minutes * record.recording.fs)
        records.append(record.excerpt(0, stop) if stop < len(record.recording.signal) else record)
    return replace(cohort, records=records)
