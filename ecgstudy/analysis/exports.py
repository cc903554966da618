"""Findings as files for other programs: WFDB annotations and a table of beats."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from ecgstudy.analysis.findings import Findings
from ecgstudy.dsp.spans import inside
from ecgstudy.support.errors import InputError
from ecgstudy.support.files import replacing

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


def check_outputs(source: Path, annotations: Path | None, csv: Path | None) -> None:
    """Refuse a name that WFDB cannot read back, or that would replace part of the recording."""
    if annotations and not annotations.suffix[1:].isalnum():
        raise InputError(
            f"--annotations needs a name with an extension, such as {source.stem}.ecg, which WFDB "
            "reads as the record and the annotator."
        )
    if annotations and csv and annotations.resolve() == csv.resolve():
        raise InputError("--annotations and --csv need different files.")
    for flag, out, ours in (
        ("--annotations", annotations, _SIGNATURE),
        ("--csv", csv, ",".join(_COLUMNS)),
    ):
        if out and out.is_dir():
            raise InputError(f"{flag} needs the name of a file, and {out} is a folder.")
        if out and out.is_file() and _belongs(out, source):
            with out.open("rb") as file:
                if ours.encode() not in file.read(200):
                    raise InputError(
                        f"{flag} would replace {out}, which belongs to a recording. "
                        "Choose another name."
                    )


def _belongs(out: Path, source: Path) -> bool:
    beside = out.resolve().parent == source.resolve().parent
    return (
        (beside and out.stem in (source.stem, source.name))
        or (source.exists() and out.samefile(source))
        or out.suffix.lower() in (".dat", ".hea")
    )


def write_csv(findings: Findings, out: Path) -> None:
    with replacing(out) as draft:
        findings.beats[_COLUMNS].round(4).to_csv(draft, index=False, lineterminator="\n")


def write_annotations(findings: Findings, out: Path) -> None:
    """`wfdb.rdann` reads `out` back by its stem and its extension."""
    import wfdb  # slow to load, and nothing else in an analysis needs it

    beats = findings.beats
    marks = [(0, '"', _SIGNATURE), *((at, "+", note) for at, note in _rhythm_changes(findings))]
    marks += [(at, SYMBOLS[k], "") for at, k in zip(beats["sample"], beats["kind"], strict=True)]
    samples, symbols, notes = zip(*sorted(marks, key=lambda mark: mark[0]), strict=True)
    # Under a plain name first, because wfdb refuses to write many that it will read.
    with tempfile.TemporaryDirectory() as folder, replacing(out) as draft:
        wfdb.wrann(
            "found", "ann", np.array(samples), list(symbols), aux_note=list(notes),
            fs=findings.recording.fs, write_dir=folder,
        )  # fmt: skip
        shutil.copyfile(Path(folder, "found.ann"), draft)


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
