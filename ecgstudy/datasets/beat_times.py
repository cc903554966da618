"""Day-long records of which only the labels are used: beat times, beat types and rhythms."""

from pathlib import Path

import numpy as np
import pandas as pd
from wfdb.io.annotation import ann_label_table

from ecgstudy.datasets.labelled import BEAT_SYMBOLS, Episode, LabelledRecord, rhythm_episodes
from ecgstudy.io.wfdb_files import read_header
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError

# An annotation file is 16-bit words: a 6-bit code, and the samples since the last mark. Codes from
# 59 up are not marks. A skip has its 32-bit step in the next two words; a note has its text there.
_SKIP = 59
_NOTE = 63
_SYMBOLS = np.full(_NOTE + 1, "", dtype="U1")
_SYMBOLS[ann_label_table["label_store"]] = ann_label_table["symbol"]


def read_beat_times(
    record: Path, annotator: str, patient: str, rhythm: str | None = None
) -> LabelledRecord:
    """A record's labels, on a signal that is all NaN and takes no memory.

    Parameters
    ----------
    record
        The record's path, without an extension.
    annotator
        The extension of its annotation file, which must keep the header's clock.
    patient
        Whose record it is.
    rhythm
        One rhythm for the whole record, from its first beat, where the file names none.

    Returns
    -------
    LabelledRecord
        As long as its header says or, if that gives no length, up to its last mark.
    """
    header = read_header(record)
    marks, notes = _read_marks(record, annotator)
    is_beat = marks["symbol"].isin(BEAT_SYMBOLS)
    if not is_beat.any():
        raise InputError(f"The .{annotator} file of record {record.name} holds no beat.")
    length = header.sig_len or int(marks["sample"].max()) + 1
    beats = marks[is_beat & marks["sample"].between(0, length - 1)]
    beats = beats.drop_duplicates("sample").sort_values("sample")
    samples = beats["sample"].to_numpy()
    if rhythm is None:
        episodes = rhythm_episodes(notes, length)
    else:
        episodes = (Episode(int(samples[0]), length, rhythm),)
    recording = Recording(np.broadcast_to(np.nan, length), header.fs)
    symbols = beats["symbol"].to_numpy(dtype="U1")
    return LabelledRecord(record.name, patient, recording, samples, symbols, episodes)


def _read_marks(record: Path, annotator: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `sample` and `symbol` of every mark, and the `sample` and `note` of those with a note.

    wfdb decodes mark by mark in Python, which would take minutes over these databases.
    """
    content = Path(f"{record}.{annotator}").read_bytes()
    damaged = InputError(
        f"The .{annotator} file of record {record.name} in {record.parent} is truncated or damaged."
    )
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise damaged
    words = np.frombuffer(content, "<u2").astype(np.int64)
    codes = words >> 10
    steps = words & 1023
    notes = {}
    unread = 0
    for at in np.flatnonzero(codes >= _SKIP).tolist():
        if at < unread:  # the payload of an earlier word
            continue
        code = int(codes[at])
        size = int(steps[at])
        unread = at + 1 + {_SKIP: 2, _NOTE: (size + 1) // 2}.get(code, 0)
        if unread >= len(words):
            raise damaged
        codes[at:unread] = 0
        steps[at:unread] = 0
        if code == _SKIP:
            steps[at] = (words[at + 1] << 16 | words[at + 2]).astype(np.int32)
        elif code == _NOTE:
            notes[at] = content[2 * at + 2 : 2 * at + 2 + size].decode("latin-1").strip("\0 ")
    samples = np.cumsum(steps)
    marks = pd.DataFrame({"sample": samples[codes > 0], "symbol": _SYMBOLS[codes[codes > 0]]})
    return marks, pd.DataFrame({"sample": samples[list(notes)], "note": list(notes.values())})
