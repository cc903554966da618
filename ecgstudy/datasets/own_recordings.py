"""A reader's folder of recordings in any format, with one rhythm for each in labels.csv."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ecgstudy.datasets.label_table import TABLE, Row, read_rows, rhythm_classes
from ecgstudy.datasets.labelled import LabelledRecord, with_one_rhythm
from ecgstudy.io.files import read_recording
from ecgstudy.recording import Recording
from ecgstudy.support.errors import InputError, abridged, unknown

RHYTHMS = {"normal": "N", "af": "AFIB", "other": "OTHER", "noisy": "NOISE"}
"""Each class under the name that our databases' episodes give it."""
_IN_WORDS = {"normal": "normal", "af": "AF", "other": "another rhythm", "noisy": "noisy"}
_RATE = re.compile(r"(\d+(?:[.,]\d{1,2}|\.\d+)?(?:e\+?\d+)?) ?(?:hz)?|n/?an?|", re.IGNORECASE)
_UNLISTED = f"not in {TABLE}"


@dataclass(frozen=True)
class OwnRecordings:
    """The recordings of a folder that a study can use, and why it cannot use the rest.

    Parameters
    ----------
    records : list of LabelledRecord
        Each has one rhythm and no beat labels. It keeps its file's name, rate, unit and gaps.
    labels : list of str
        The class of each record: "normal", "af", "other" or "noisy".
    skipped : dict of str to str
        The name of each file that is not used, and the reason.

    Raises
    ------
    InputError
        If there is no record.
    """

    records: list[LabelledRecord]
    labels: list[str]
    skipped: dict[str, str]

    def __post_init__(self) -> None:
        if not self.records:
            raise InputError(f"No recording in the folder can be used: {self._reasons(3)}.")

    def without(self, reasons: Mapping[str, str]) -> "OwnRecordings":
        """Leave out more records, given as name and reason, such as those that are too short."""
        kept = [at for at, record in enumerate(self.records) if record.name not in reasons]
        records = [self.records[at] for at in kept]
        return OwnRecordings(records, [self.labels[at] for at in kept], {**self.skipped, **reasons})

    def describe(self) -> str:
        """What was read and what was not. It holds the files' names, so show it as plain text."""
        patients = len({record.patient for record in self.records})
        counts = Counter(self.labels)
        classes = ", ".join(f"{counts[c]:,} {_IN_WORDS[c]}" for c in RHYTHMS if counts[c])
        read = (
            f"The run uses {_counted(len(self.records), 'recording')} from your folder. "
            f"By {TABLE}, that is {_counted(patients, 'patient')}, and the labels are: {classes}."
        )
        if not self.skipped:
            return read
        reasons = self._reasons(len(self.skipped))
        return f"{read} It leaves out {_counted(len(self.skipped), 'file')}: {reasons}."

    def _reasons(self, most: int) -> str:
        names = defaultdict(list)
        for name, reason in self.skipped.items():
            names[reason].append(name)
        parts = [f"{abridged(files, most)} ({reason})" for reason, files in names.items()]
        return "; ".join(parts[:most] + ["and others"] * (len(parts) > most))


def load_recordings(folder: str | Path, labels: Collection[str], lead: str = "") -> OwnRecordings:
    """Read the recordings that a folder's ``labels.csv`` lists.

    The table has the columns ``file``, ``patient`` and ``label``. A column ``fs`` can give the
    sampling rate, in Hz, of a file that has none. A label is N, A, O or ~, or a word such as
    sinus, AF or AFIB. If the only numbers are 0 and 1, they mean normal and AF.

    Parameters
    ----------
    folder : str or path-like
        It holds ``labels.csv``, and recordings in any format that `read_recording` reads.
        Nothing outside it is read.
    labels : collection of str
        The classes that the study can use, out of "normal", "af", "other" and "noisy".
    lead : str, optional
        A channel's label, or its number from 1. By default the likeliest ECG is chosen.

    Returns
    -------
    OwnRecordings
        In the table's order. A record has its file's name, with its subfolder if two are alike.

    Raises
    ------
    InputError
        If the table cannot be read, or no recording can be used.
    """
    if strange := sorted(set(labels) - set(RHYTHMS)):
        raise unknown("rhythm class", strange[0], RHYTHMS)
    root = Path(folder).expanduser().resolve()
    if not root.is_dir():
        raise InputError(f"There is no folder {folder}.")
    table = read_rows(root)
    class_of = rhythm_classes({row.label for row in table})
    contents = _Contents(root)
    listed: dict[Path, list[Row]] = defaultdict(list)
    for row in table:
        listed[contents.find(row.file)].append(row)
    unlisted = contents.others(listed)
    names = _own_names(root, [*listed, *unlisted])

    records, classes, skipped = [], [], {}
    for path, rows in listed.items():
        try:
            contents.check_inside(path)
            label = _usable_class(rows, class_of, labels)
            recording = _read(path, rows[0].fs, lead)
        except InputError as error:
            skipped[names[path]] = str(error)
            continue
        record = with_one_rhythm(names[path], recording, RHYTHMS[label])
        records.append(replace(record, patient=rows[0].patient))
        classes.append(label)
    return OwnRecordings(records, classes, skipped | {names[p]: _UNLISTED for p in unlisted})


class _Contents:
    """The files in and below a folder, found as loosely as the computer that made the table did."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.by_stem: dict[str, list[Path]] = defaultdict(list)
        for path in sorted(root.rglob("*")):
            hidden = any(part.startswith((".", "~$")) for part in path.relative_to(root).parts)
            if not hidden and not path.is_dir() and _key(path) != _key(root / TABLE):
                self.by_stem[_key(_stem(path))].append(path)

    def find(self, cell: str) -> Path:
        """The file that a cell names, in any case of letters, with or without its suffix."""
        path = Path(os.path.normpath(self.root / cell.replace("\\", "/").replace("\0", "")))
        alike = self.by_stem.get(_key(_stem(path)), [])
        named = [p for p in alike if p == path] or [p for p in alike if _key(p) == _key(path)]
        unsuffixed = self.by_stem.get(_key(path), [])
        headers = [p for p in unsuffixed if p.suffix == ".hea"]
        found = named or headers or unsuffixed
        return found[0] if len(found) == 1 else path

    def others(self, listed: Collection[Path]) -> list[Path]:
        """The files that no row names, but for those that go with one: a header, say."""
        stems = {_key(_stem(path)) for path in listed}
        others = []
        for stem, paths in self.by_stem.items():
            headers = [path for path in paths if path.suffix == ".hea"]
            if stem not in stems:
                others += headers or paths
            elif not headers:
                others += [path for path in paths if path not in listed and path.suffix != ".json"]
        return others

    def check_inside(self, path: Path) -> None:
        """A link can lead outside too, and so can the signal file beside a header."""
        for part in [path, *self.by_stem.get(_key(_stem(path)), [])]:
            if not Path(os.path.realpath(part)).is_relative_to(self.root):
                raise InputError("outside the folder")
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on too long a name)
            several = _key(path) in self.by_stem
            raise InputError("several files have this name" if several else "no such file")


def _key(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()


def _stem(path: Path) -> Path:
    return path.parent / Path(path.name.removesuffix(".gz")).stem


def _own_names(root: Path, paths: list[Path]) -> dict[Path, str]:
    """No name tells where the folder is, or holds more of a path than is needed."""
    counts = Counter(path.name for path in paths)

    def name(path: Path) -> str:
        if counts[path.name] == 1:
            return path.name
        inside = path.is_relative_to(root)
        return path.relative_to(root).as_posix() if inside else f"../{path.name}"

    return {path: name(path) for path in paths}


def _usable_class(rows: list[Row], class_of: dict[str, str], usable: Collection[str]) -> str:
    if len({(row.patient, class_of.get(row.label, row.label), row.fs) for row in rows}) > 1:
        raise InputError(f"its rows in {TABLE} disagree")
    row = rows[0]
    if not row.patient or not row.label:
        raise InputError(f"{TABLE} gives no {'label' if row.patient else 'patient'}")
    if row.label not in class_of:
        choices = ", ".join(name for name in RHYTHMS if name in usable)
        raise InputError(f"the label {row.label!r} is not known: write one of {choices}")
    if (label := class_of[row.label]) not in usable:
        raise InputError(f"this study has no class for the label {label!r}")
    return label


def _read(path: Path, fs: str, lead: str) -> Recording:
    rate = _RATE.fullmatch(fs)
    if not rate:
        raise InputError(f"its fs, {fs!r}, is not a number of Hz")
    try:
        given = float(rate[1].replace(",", ".")) if rate[1] else None
        return read_recording(path, given, lead or None)
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None
    except InputError as error:
        # The readers speak in the terms of `analyze`, and may give a whole path.
        reason = str(error).replace(f"{path.parent}{os.sep}", "")
        reason = reason.replace(str(path.parent), path.parent.name).removesuffix(".")
        reason = reason.replace("--fs", f"a column fs in {TABLE}").replace("--lead", "lead")
        raise InputError(reason) from None


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
