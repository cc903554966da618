"""What the marks in a reader's WFDB label file mean, and which of them go unused."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from wfdb.io.annotation import ann_label_table

from ecgstudy.datasets.labelled import BEAT_SYMBOLS
from ecgstudy.io.wfdb_files import read_annotations
from ecgstudy.support.errors import InputError, damage_explained

_STANDARD = dict(zip(ann_label_table["symbol"], ann_label_table["description"], strict=True))
_STANDARD_CODES = set(zip(ann_label_table["label_store"], ann_label_table["symbol"], strict=True))
_FILLER = {"beat", "beats", "contraction", "complex", "depolarization", "extrasystole", "of", "and"}
# A whole definition must match, in any order of words: "blocked premature atrial" is no beat.
_DEFINITIONS = {
    "N": "normal, sinus, normal sinus",
    "L": "lbbb, left bundle branch block",
    "R": "rbbb, right bundle branch block",
    "B": "bbb, bundle branch block",
    "A": "pac, apc, apb, atrial, premature atrial, atrial ectopic",
    "J": "pjc, npc, premature junctional, premature nodal",
    "S": "svpb, sveb, sve, sves, supraventricular, premature supraventricular, "
    "supraventricular ectopic",
    "V": "pvc, vpc, vpb, veb, ves, ventricular, premature ventricular, ventricular ectopic",
    "F": "fusion, ventricular fusion",
    "j": "junctional escape, nodal escape",
    "/": "pace, pacemaker, ventricular paced, atrial paced",
    "Q": "unknown, unclassified",
}
_UNDEFINED = "with no symbol"
_MISSING_BEAT = 1.4  # times the usual interval


@dataclass(frozen=True)
class Marks:
    """A label file's marks, under WFDB's own symbols."""

    table: pd.DataFrame
    """As `read_annotations` gives it."""
    redefined: Counter[str]
    """How many marks there are of each kind that the file defines for itself."""
    unused: Counter[str]
    """How many marks of each kind are neither a beat nor a change of rhythm."""


def read_marks(record: Path, annotator: str, length: int) -> Marks:
    """Read the labels of a signal of `length` samples by the file's own definitions."""
    file = Path(f"{record}.{annotator}")
    if not file.read_bytes().endswith(b"\0\0"):
        raise InputError(f"{file.name} has no end mark, so it was cut short. Copy it again.")
    table = read_annotations(record, annotator)
    definitions = _own_definitions(record, annotator)
    written = table["symbol"].fillna(_UNDEFINED).astype(str)
    meanings = {symbol: _meaning(text) for symbol, text in definitions.items()}
    table["symbol"] = written.map(lambda symbol: meanings.get(symbol, symbol))
    descriptions = _STANDARD | definitions
    kinds = written.map(lambda s: f"{s} ({descriptions[s]})" if s in descriptions else s)
    _refuse_unknown_beats(table, kinds, file.name)

    is_beat = table["symbol"].isin(BEAT_SYMBOLS)
    is_rhythm = table["note"].astype(str).str.startswith("(") | table["symbol"].isin(["[", "]"])
    redefined = is_beat & (table["symbol"] != written)
    beats = table["sample"][is_beat]
    unused = Counter(kinds[~is_beat & ~is_rhythm])
    unused["after the signal ends"] = int((beats >= length).sum())
    unused["a second time on one beat"] = int(beats[beats < length].duplicated().sum())
    readings = zip(kinds[redefined], table["symbol"][redefined], strict=True)
    return Marks(table, Counter(f"{kind} as {symbol}" for kind, symbol in readings), +unused)


def _own_definitions(record: Path, annotator: str) -> dict[str, str]:
    """Each symbol that the file defines, unless it only puts a standard one in other words."""
    with damage_explained(Path(f"{record}.{annotator}")):
        defined = wfdb.rdann(str(record.absolute()), annotator, sampto=1).custom_labels
    if defined is None:
        return {}
    rows = defined[["label_store", "symbol", "description"]].itertuples(index=False)
    return {s: text for code, s, text in rows if _meaning(text) or (code, s) not in _STANDARD_CODES}


def _meaning(definition: str) -> str:
    """WFDB's symbol for what a definition describes, or "" if that is not certain."""
    phrases = [(s, phrase) for s, listed in _DEFINITIONS.items() for phrase in listed.split(",")]
    wanted = _words(definition)
    return next((s for s, phrase in [*_STANDARD.items(), *phrases] if _words(phrase) == wanted), "")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold())) - _FILLER


def _refuse_unknown_beats(table: pd.DataFrame, kinds: pd.Series, name: str) -> None:
    """Dropping a beat would join two intervals into a pause, and hide what may be ectopic."""
    beats = table["sample"][table["symbol"].isin(BEAT_SYMBOLS)].to_numpy()
    intervals = np.diff(beats)
    usual = np.median(intervals) if len(intervals) else 0
    around = np.r_[np.inf, intervals, np.inf][np.searchsorted(beats, table["sample"])]
    in_a_gap = pd.Series(around > _MISSING_BEAT * usual)
    unknown = ~table["symbol"].isin(list(_STANDARD))
    shares = in_a_gap[unknown].groupby(kinds[unknown]).mean()
    if beat_like := [
        f"{(kinds == kind).sum():,} marked {kind}" for kind in shares.index[shares > 0.5]
    ]:
        raise InputError(
            f"{name} seems to have beats of a kind that is not known: {', '.join(beat_like)}. "
            "Give them WFDB's symbols, such as N, A and V, or Q for a beat of no known kind."
        )
