"""What was found in one recording, as tables, as JSON and in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgstudy.recording import Recording, Species
from ecgstudy.support.wording import in_words

FORMAT = 1
AF_SHARE, AF_RUN_S = 0.1, 300.0
"""A recording is called AF if AF fills this share of its readable time, or lasts this long."""
RHYTHM_WORDS = {
    "normal": "normal",
    "af": "atrial fibrillation (AF)",
    "other": "other than normal or AF",
    "unreadable": "unreadable",
    None: "not given",
}
NOT_A_DIAGNOSIS = "For research and teaching. This is not a diagnosis."


@dataclass(frozen=True, eq=False)
class Findings:
    """What `analyze` returns: tables of `beats` and `windows`, and `rhythm`, `af_burden`,
    `heart_rate_bpm` and `warnings`. `to_dict()` gives the command's JSON."""

    recording: Recording
    beats: pd.DataFrame
    """`sample`, `time_s`, `rr_s` (since the beat before; NaN across a gap or in an unreadable
    window), `ectopic` and `ectopic_probability`."""
    windows: pd.DataFrame
    """`start_s`, `end_s`, `heart_rate_bpm`, and `rhythm`, which is None where no model applies."""
    warnings: tuple[str, ...]

    def seconds_in(self, *rhythms: str) -> float:
        chosen = self.windows[self.windows["rhythm"].isin(rhythms)]
        return float((chosen["end_s"] - chosen["start_s"]).sum())

    @property
    def heart_rate_bpm(self) -> float | None:
        rr = self.beats["rr_s"]
        return 60 / float(rr.mean()) if rr.count() else None

    @property
    def af_burden(self) -> float | None:
        """The share of the time with a readable rhythm that was spent in AF."""
        readable = self.seconds_in("normal", "af", "other")
        return self.seconds_in("af") / readable if readable else None

    @property
    def rhythm(self) -> str | None:
        if self.af_burden is None:
            return "unreadable" if (self.windows["rhythm"] == "unreadable").all() else None
        is_af = (self.windows["rhythm"] == "af").to_numpy()
        lengths = (self.windows["end_s"] - self.windows["start_s"]).to_numpy()
        longest = np.bincount(np.cumsum(~is_af), lengths * is_af).max()
        if self.af_burden >= AF_SHARE or longest >= AF_RUN_S:
            return "af"
        return "normal" if self.seconds_in("normal") > self.seconds_in("other", "af") else "other"

    def to_dict(self) -> dict[str, Any]:
        """What `ecgstudy analyze --json` prints; see docs/results.md."""
        beats = self.beats[["time_s", "ectopic", "ectopic_probability"]].round(4)
        return {
            "format": FORMAT,
            "sampling_rate_hz": self.recording.fs,
            "duration_s": round(self.recording.duration_s, 4),
            "species": self.recording.species.value,
            "heart_rate_bpm": self.heart_rate_bpm and round(self.heart_rate_bpm, 1),
            "rhythm": self.rhythm,
            "af_burden": self.af_burden and round(self.af_burden, 4),
            "beats": beats.to_dict("records"),
            "windows": self.windows[["start_s", "end_s", "rhythm"]].round(4).to_dict("records"),
            "warnings": list(self.warnings),
        }

    def summary(self) -> dict[str, str]:
        """A few findings in words, by heading."""
        recording, rate = self.recording, self.heart_rate_bpm
        ectopic = "Ectopic beats" if recording.species == Species.HUMAN else "Ectopic candidates"
        length = in_words(recording.duration_s)
        lines = {
            "Recording": f"{length} at {recording.fs:g} Hz, {recording.species}",
            "Beats": f"{len(self.beats):,}",
            "Heart rate": f"{rate:.0f} a minute" if rate else "unknown",
            ectopic: f"{self.beats['ectopic'].sum():,}",
            "Rhythm": RHYTHM_WORDS[self.rhythm],
        }
        if self.af_burden is not None and len(self.windows) > 1:
            lines["AF burden"] = f"{self.af_burden:.1%} of the readable time"
        if self.rhythm != "unreadable" and (lost := self.seconds_in("unreadable")):
            lines["Unreadable"] = in_words(lost)
        return lines
