"""What was found in one recording, as tables, as JSON and in words."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.analysis.events import NAMES, RATE_INTERVALS, event_table, trusted_intervals
from ecgstudy.dsp.spans import overlap
from ecgstudy.models.beat_kinds.classifier import KINDS
from ecgstudy.recording import Recording, Species
from ecgstudy.support.wording import in_words

FORMAT = 1

# A recording is called AF if AF fills this share of its readable time, or lasts this long.
AF_SHARE = 0.1
AF_RUN_S = 30.0

NEVER_NORMAL_S = {"pause": 3.0, "ventricular_run": 0.0, "af": 0.0}
"""One event of this kind and length is enough to keep a recording from being called normal."""

# A ventricular run, or flutter or fibrillation, that lasts this long is graver than any AF.
SUSTAINED_RUN_S = 30.0
SUSTAINED_FLUTTER_S = 15.0

RHYTHM_WORDS = {
    "normal": "normal",
    "af": "atrial fibrillation (AF)",
    "other": "other than normal or AF",
    "unreadable": "unreadable",
    None: "not given",
}
NOT_A_DIAGNOSIS = "For research and teaching. This is not a diagnosis."
_ROUNDING_S = 0.02


@dataclass(frozen=True, eq=False)
class Findings:
    """What `analyze` returns. ``to_dict()`` gives the command's JSON.

    Beside the tables below, it has ``rhythm``, ``af_burden``, ``beat_counts``,
    ``heart_rate_bpm``, ``heart_rate_range_bpm`` and ``longest_pause_s``.

    Parameters
    ----------
    recording : Recording
        What was analysed.
    beats : pandas.DataFrame
        A row for each beat: ``sample``, ``time_s``, ``rr_s``, ``kind``, ``ectopic`` and
        ``ectopic_probability``. ``rr_s`` is the time since the beat before, and is NaN across a
        gap or in an unreadable window.
    windows : pandas.DataFrame
        ``start_s``, ``end_s``, ``heart_rate_bpm`` and ``rhythm``, which is None where no model
        applies.
    warnings : tuple of str
        Sentences that qualify the findings.
    events : pandas.DataFrame
        ``kind``, ``start_s`` and ``end_s``, in order of time. Events of different kinds may
        overlap.
    fibrillation : numpy.ndarray
        The (start, end) seconds of ventricular flutter or fibrillation, within ventricular
        runs.
    """

    recording: Recording
    beats: pd.DataFrame
    windows: pd.DataFrame
    warnings: tuple[str, ...]
    events: pd.DataFrame = field(default_factory=lambda: event_table({}))
    fibrillation: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))

    def seconds_in(self, *rhythms: str) -> float:
        chosen = self.windows[self.windows["rhythm"].isin(rhythms)]
        return float((chosen["end_s"] - chosen["start_s"]).sum())

    def spans(self, kind: str) -> np.ndarray:
        """The (start, end) seconds of each event of one kind."""
        chosen = self.events["kind"].to_numpy() == kind
        return np.column_stack([self.events["start_s"], self.events["end_s"]])[chosen]

    def longest_s(self, kind: str) -> float | None:
        lengths = np.diff(self.spans(kind))
        return float(lengths.max()) if len(lengths) else None

    @property
    def longest_pause_s(self) -> float | None:
        return self.longest_s("pause")

    @property
    def beat_counts(self) -> dict[str, int]:
        kinds = np.asarray(self.beats.get("kind", []), str)
        return {kind: int(np.sum(kinds == kind)) for kind in KINDS}

    @property
    def heart_rate_bpm(self) -> float | None:
        """From the mean interval outside noise, or in it if there is no other."""
        rr = pd.Series(trusted_intervals(self.beats, self.spans("noise")))
        rr = rr if rr.count() else self.beats["rr_s"]
        return 60 / float(rr.mean()) if rr.count() else None

    @property
    def heart_rate_range_bpm(self) -> tuple[float, float] | tuple[None, None]:
        """The lowest and highest rate over `RATE_INTERVALS` intervals in a row, outside noise.

        Or over all the intervals, where that lies further out: those at the ends, or between
        stretches of noise, count for more in the mean than in any eight.
        """
        rr = pd.Series(trusted_intervals(self.beats, self.spans("noise")))
        rates = 60 / rr.rolling(max(1, min(RATE_INTERVALS, len(rr) - 1))).mean()
        if not rates.count() or (mean := self.heart_rate_bpm) is None:
            return None, None
        return min(float(rates.min()), mean), max(float(rates.max()), mean)

    @property
    def has_sustained_ventricular_run(self) -> bool:
        fluttering = np.any(np.diff(self.fibrillation) >= SUSTAINED_FLUTTER_S)
        return bool(fluttering) or self._lasts("ventricular_run", SUSTAINED_RUN_S)

    @property
    def kinds_by_gravity(self) -> list[str]:
        """Every kind of event. A pause is graver than a short ventricular run, but no other."""
        grave = len(self.fibrillation) > 0 or self.has_sustained_ventricular_run
        return sorted(NAMES, key=lambda kind: not (grave and kind == "ventricular_run"))

    @property
    def af_burden(self) -> float | None:
        """The share of the time with a readable rhythm that was spent in AF."""
        readable = self.seconds_in("normal", "af", "other")
        spans = self.windows[["start_s", "end_s"]].to_numpy()
        af = overlap(spans, self.spans("af")).sum() or self.seconds_in("af")
        return min(1.0, float(af / readable)) if readable else None

    @property
    def rhythm(self) -> str | None:
        if (burden := self.af_burden) is None:
            return "unreadable" if (self.windows["rhythm"] == "unreadable").all() else None
        if self.has_sustained_ventricular_run:
            return "other"
        if burden >= AF_SHARE or self._lasts("af", AF_RUN_S):
            return "af"
        if any(self._lasts(*limit) for limit in NEVER_NORMAL_S.items()):
            return "other"
        return "normal" if self.seconds_in("normal") > self.seconds_in("other", "af") else "other"

    def _lasts(self, kind: str, seconds: float) -> bool:
        return bool(np.any(np.diff(self.spans(kind)) >= seconds - _ROUNDING_S))

    def to_dict(self) -> dict[str, Any]:
        """What `ecgstudy analyze --json` prints; see docs/analyze.md."""
        beats = self.beats.filter(["time_s", "ectopic", "ectopic_probability", "kind"])
        counts = self.beat_counts
        (lowest, highest) = self.heart_rate_range_bpm
        total = len(beats)
        return {
            "format": FORMAT,
            "sampling_rate_hz": self.recording.fs,
            "duration_s": round(self.recording.duration_s, 4),
            "species": self.recording.species.value,
            "heart_rate_bpm": _rounded(self.heart_rate_bpm, 1),
            "lowest_heart_rate_bpm": _rounded(lowest, 1),
            "highest_heart_rate_bpm": _rounded(highest, 1),
            "longest_pause_s": _rounded(self.longest_pause_s, 4),
            "rhythm": self.rhythm,
            "af_burden": _rounded(self.af_burden, 4),
            "beat_counts": counts,
            "beat_burden": {k: round(n / total, 6) if total else None for k, n in counts.items()},
            "events": _records(self.events),
            "beats": _records(beats),
            "windows": _records(self.windows[["start_s", "end_s", "rhythm"]]),
            "warnings": list(self.warnings),
        }

    def summary(self) -> dict[str, str]:
        """The findings in words, by heading, with the gravest event first."""
        recording = self.recording
        rate = self.heart_rate_bpm
        total = len(self.beats)
        kinds = self.kinds_by_gravity
        lines = {NAMES[k]: _in_brief(spans) for k in kinds if len(spans := self.spans(k))}
        if len(self.fibrillation):
            seconds = in_words(np.diff(self.fibrillation).sum())
            lines[NAMES["ventricular_run"]] += f". Like flutter or fibrillation for {seconds}"
        lines = lines or {"Events": "none found"}
        lines["Rhythm"] = RHYTHM_WORDS[self.rhythm]
        if self.has_sustained_ventricular_run and self.rhythm == "other":
            lines["Rhythm"] = "other: see the ventricular run"
        if self.af_burden is not None and len(self.windows) > 1:
            lines["AF burden"] = f"{self.af_burden:.1%} of the readable time"
        lines["Heart rate"] = f"{rate:.0f} a minute" if rate else "unknown"
        if all(extremes := self.heart_rate_range_bpm):
            lines["Heart rate"] += " (lowest {:.0f}, highest {:.0f})".format(*extremes)
        lines["Beats"] = f"{total:,}"
        ectopic = "Ectopic beats" if recording.species == Species.HUMAN else "Ectopic candidates"
        counts = [f"{n:,} {k} ({n / total:.1%})" for k, n in self.beat_counts.items() if n]
        lines[ectopic] = f"{self.beats['ectopic'].sum():,}"
        if by_kind := [words for words in counts if "normal" not in words]:
            lines[ectopic] += f": {', '.join(by_kind)}"
        if self.rhythm != "unreadable" and (lost := self.seconds_in("unreadable")):
            lines["Unreadable"] = in_words(lost)
        length = in_words(recording.duration_s)
        return lines | {"Recording": f"{length} at {recording.fs:g} Hz, {recording.species}"}


def clock(seconds: float) -> str:
    """Time from the start, as 2:05 or 1:02:05."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def _in_brief(spans: np.ndarray) -> str:
    lengths = np.diff(spans)[:, 0]
    longest = f"{in_words(lengths.max())} at {clock(spans[lengths.argmax(), 0])}"
    if len(spans) == 1:
        return longest
    return f"{len(spans):,} times, {in_words(lengths.sum())} in all; the longest {longest}"


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """As `to_dict("records")`, which takes three times as long over a day's beats."""
    names = list(table)
    columns = (column.tolist() for _, column in table.round(4).items())
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
