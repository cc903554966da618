"""What the chapter's exercises should give, kept here so that a check shows no method."""

from ecgstudy.analysis.findings import Findings


def rate_ratio() -> float:
    """Every interval shrinks by the factor by which the sampling rate is too high."""
    return 1.25


def surely_ectopic(findings: Findings) -> int:
    return int((findings.beats["ectopic_probability"] > 0.9).sum())


def events_of_silences() -> list[str]:
    """Of six seconds of intact baseline, and of six of missing samples."""
    return ["pause", "noise"]
