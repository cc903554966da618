"""Findings as files for other programs: WFDB annotations and a table of beats."""

import tempfile
from pathlib import Path

import numpy as np

from ecgstudy.analysis.findings import Findings
from ecgstudy.dsp.spans import inside

SYMBOLS = {"normal": "N", "supraventricular": "S", "ventricular": "V"}
RHYTHM_NOTES = {
    "bradycardia": "(BRADY",
    "tachycardia": "(TACHY",
    "bigeminy": "(B",
    "supraventricular_run": "(SVTA",
    "noise": "(NOISE",
    "pause": "(ASYS",
    "af": "(AFIB",
    "ventricular_run": "(VT",
}
"""WFDB allows one rhythm at a time, so where events overlap, the later in this list wins."""
_SIGNATURE = "model-labelled by ecgstudy"
_COLUMNS = ["sample", "time_s", "rr_s", "kind", "ectopic", "ectopic_probability"]


def beat_table(findings: Findings) -> bytes:
    """A CSV file with a row for each beat."""
    return findings.beats[_COLUMNS].round(4).to_csv(index=False, lineterminator="\n").encode()


def annotation_file(findings: Findings) -> bytes:
    """The beats and rhythms, as a file that `wfdb.rdann` reads by its stem and its extension."""
    import wfdb  # slow to load, and nothing else in an analysis needs it

    beats = findings.beats
    marks = [(0, '"', _SIGNATURE), *((at, "+", note) for at, note in _rhythm_changes(findings))]
    marks += [(at, SYMBOLS[k], "") for at, k in zip(beats["sample"], beats["kind"], strict=True)]
    samples, symbols, notes = zip(*sorted(marks, key=lambda mark: mark[0]), strict=True)
    # Under a plain name first, because wfdb refuses to write many that it will read.
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "found", "ann", np.array(samples), list(symbols), aux_note=list(notes),
            fs=findings.recording.fs, write_dir=folder,
        )  # fmt: skip
        return Path(folder, "found.ann").read_bytes()


def _rhythm_changes(findings: Findings) -> list[tuple[int, str]]:
    """Each sample at which the rhythm changes, and the new one; "(N" stands for no event."""
    fs = findings.recording.fs
    length = len(findings.recording.signal)
    spans = {k: np.round(findings.spans(k) * fs).astype(int) for k in RHYTHM_NOTES}
    for kind in ("bigeminy", "supraventricular_run", "ventricular_run"):
        spans[kind][:, 1] += 1  # so that the last beat lies inside
    starts = np.unique(np.concatenate([[0], *(part.ravel() for part in spans.values())]))
    starts = starts[starts < length]
    notes = np.full(len(starts), "(N", object)
    for kind, note in RHYTHM_NOTES.items():
        notes[inside(starts + 0.5, spans[kind])] = note
    changed = np.r_[True, notes[1:] != notes[:-1]]
    return list(zip(starts[changed], notes[changed], strict=True))
