"""A laboratory's own folder of labelled WFDB records, and the public mouse record."""

import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgstudy.datasets.labelled import Episode, LabelledRecord, read_labelled, with_marks
from ecgstudy.datasets.own_marks import read_marks
from ecgstudy.datasets.own_subjects import Found, subjects
from ecgstudy.datasets.store import record_paths
from ecgstudy.io.wfdb_files import read_header, read_signal
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged

FEWEST_BEATS = 20
PACED_SYMBOLS = ("/", "f")
_UNLABELLED_END = 10  # times the usual interval between beats


@dataclass(frozen=True)
class OwnFolder:
    """The records of a folder that can be used, and what a page must say about them.

    Parameters
    ----------
    records : list of LabelledRecord
        In the order of their paths.
    left_out : tuple of str
        Sentences that name each record that is not among them, and say why.
    notes : tuple of str
        Sentences on who is who, and on the marks that were reread or not used.
    """

    records: list[LabelledRecord]
    left_out: tuple[str, ...]
    notes: tuple[str, ...]

    def describe(self) -> str:
        """All the sentences. They hold the reader's own words, so show them as plain text."""
        return " ".join([*self.left_out, *self.notes])


def read_folder(
    folder: str | Path,
    species: str = "human",
    annotator: str = "atr",
    lead: str = "",
    patient_pattern: str = "",
) -> OwnFolder:
    """Read the labelled WFDB records in and below a folder.

    A record with no label file, with under 20 beats or with any paced beat is left out, as the
    book leaves out MIT-BIH's paced records. A label file's own definitions of symbols are followed.

    Parameters
    ----------
    folder : str or path-like
        It holds a header, a signal file and a label file for each record.
    species : {"human", "mouse"}
        Whose hearts they are.
    annotator : str
        The extension of the label files.
    lead : str, optional
        The lead's name. By default it is MLII or a channel called ECG, or else the first.
    patient_pattern : str, optional
        A regular expression that picks the subject out of a record's name: ``[^_]+`` makes
        m7_day1 and m7_day2 one mouse, and ``.+`` says that each record is of another subject.
        One with a ``/`` in it is matched with the record's path below the folder.

    Returns
    -------
    OwnFolder

    Raises
    ------
    InputError
        If a file is damaged, if no record can be used, or if records seem to share a subject and
        `patient_pattern` does not say who is who.
    """
    root = Path(folder).expanduser()
    found = []
    reasons: dict[str, list[str]] = defaultdict(list)
    redefined: Counter[str] = Counter()
    unused: Counter[str] = Counter()
    for name, path in _records_in(root, annotator).items():
        if not Path(f"{path}.{annotator}").is_file():
            reasons[f"with no .{annotator} file"].append(name)
            continue
        recording = _read_lead(name, path, lead, species)
        marks = read_marks(path, annotator, len(recording.signal))
        record = replace(with_marks(path, name, recording, marks.table), name=name)
        if paced := np.count_nonzero(np.isin(record.symbols, PACED_SYMBOLS)):
            reasons["because a pacemaker made some of the beats"].append(
                f"{name} ({paced:,} paced)"
            )
        elif len(record.beats) < FEWEST_BEATS:
            reasons[f"with under {FEWEST_BEATS} labelled beats"].append(name)
        else:
            _check_rate(record)
            place = path.relative_to(root).as_posix()
            found.append(Found(record, place, read_header(path).comments))
            redefined += marks.redefined
            unused += marks.unused
    left_out = [f"Left out, {reason}: {', '.join(names)}." for reason, names in reasons.items()]
    if not found:
        raise InputError(" ".join([f"No record in {root} can be used.", *left_out]))

    patients, who_is_who = subjects(found, patient_pattern)
    records = [
        replace(one.record, patient=patient, unscored=one.record.unscored + _bare_ends(one.record))
        for one, patient in zip(found, patients, strict=True)
    ]
    lists = {
        "Marks that are read by the label files' own definitions": _counts(redefined),
        "Marks that are not used": _counts(unused),
        "Labelled only in part, and scored only there": [r.name for r in records if _bare_ends(r)],
    }
    notes = [f"{heading}: {', '.join(items)}." for heading, items in lists.items() if items]
    return OwnFolder(records, tuple(left_out), (who_is_who, *notes))


def load_folder(
    folder: str | Path,
    species: str = "human",
    annotator: str = "atr",
    lead: str = "",
    patient_pattern: str = "",
) -> list[LabelledRecord]:
    """Just the records of :func:`read_folder`, with a warning that names any that are left out.

    Parameters
    ----------
    folder, species, annotator, lead, patient_pattern
        As for :func:`read_folder`.

    Returns
    -------
    list of LabelledRecord
    """
    read = read_folder(folder, species, annotator, lead, patient_pattern)
    if read.left_out:
        warnings.warn(" ".join(read.left_out), stacklevel=2)
    return read.records


def load_mouse() -> LabelledRecord:
    """PhysioZoo's Mouse_24: 1,240 s at 1 kHz, with reference R peaks and no ectopic beats.

    Returns
    -------
    LabelledRecord
    """
    path = record_paths("physiozoo-mouse")["Mouse_24"]
    record = read_labelled(path, annotator="qrs", species="mouse")
    signal = record.recording.signal
    fs = record.recording.fs
    # Its header gives no unit, which WFDB reads as mV.
    return replace(record, recording=Recording(signal, fs, "mouse", unit=""))


def _records_in(root: Path, annotator: str) -> dict[str, Path]:
    """Each record under its own name, with its subfolder if two records have one name."""
    if not root.is_dir():
        raise InputError(f"There is no folder {root}.")
    paths = [p.with_suffix("") for p in sorted(root.rglob("*.hea")) if not p.name.startswith(".")]
    if not paths:
        raise InputError(f"There is no WFDB record (a .hea file) in {root}.")
    labelled = [path for path in paths if Path(f"{path}.{annotator}").is_file()]
    if not labelled:
        raise InputError(
            f"No .{annotator} labels for {abridged(path.name for path in paths)} in {root}. "
            "If they have another extension, give it with -p annotator."
        )
    # Each segment of a long record has a header of its own.
    segments = {p.parent / s for p in labelled for s in getattr(read_header(p), "seg_name", [])}
    paths = [path for path in paths if path not in segments]
    counts = Counter(path.name for path in paths)
    return {p.name if counts[p.name] == 1 else p.relative_to(root).as_posix(): p for p in paths}


def _read_lead(name: str, path: Path, lead: str, species: str) -> Recording:
    try:
        return read_signal(path, lead or None, species)
    except InputError as error:
        if f"record {path.name} " in str(error).replace("Record", "record"):
            raise
        raise InputError(f"Record {name}: {error}".replace("--lead", "-p lead")) from None


def _check_rate(record: LabelledRecord) -> None:
    species = record.recording.species
    rate = 60 * record.recording.fs / np.median(np.diff(record.beats))
    slowest, fastest = species.physiology.heart_rate_bpm
    if not slowest / 2 <= rate <= fastest:  # anaesthesia can halve the rate
        raise InputError(
            f"Record {record.name} beats {rate:.0f} times a minute, unlike a {species}. "
            "Set -p species, and check the sampling rate in its header."
        )


def _bare_ends(record: LabelledRecord) -> tuple[Episode, ...]:
    """Long stretches before the first label or after the last. A beat found there is not false."""
    usual = int(np.median(np.diff(record.beats)))
    before = Episode(0, int(record.beats[0]) - usual // 2, "")
    after = Episode(int(record.beats[-1]) + usual // 2, len(record.recording.signal), "")
    return tuple(end for end in (before, after) if end.stop - end.start > _UNLABELLED_END * usual)


def _counts(marks: Counter[str]) -> list[str]:
    return [f"{count:,} marked {kind}" for kind, count in marks.most_common()]
