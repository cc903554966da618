"""Study 1's sentences that depend on a result."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping

import pandas as pd

from ecgstudy import evaluation as ev
from ecgstudy.studies.af_features.tables import call_rates

_DATABASES = {
    "AFDB": "AFDB itself",
    "CPSC 2021": "CPSC 2021, from portable recorders",
    "MIMIC PERform": "MIMIC PERform, from bedside monitors",
    "MIT-BIH": "MIT-BIH Arrhythmia, which despite its name is not AFDB",
}
_OUTCOMES = {
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "not testable": ("cannot be tested here", "cannot be tested here"),
}
# What can be seen in the ten seconds that are drawn of each of these records of CinC.
_STRIPS = {
    "A02899": "the dots are right, and the gaps are even, but we see no clear P wave. The two "
    "signs disagree.",
    "A04205": "the dots are right, the gaps are uneven, and we see no clear P wave. It looks like "
    "AF, though noise could hide the P waves.",
    "A05882": "the dots are right, the gaps are uneven, and there are ripples in place of P "
    "waves. It looks like AF, so its label is in doubt.",
    "A00624": "the gaps are even, but ripples take the place of P waves.",
    "A00680": "one early beat and its pause break a nearly even run, as the authors say. But we "
    "see no clear P wave.",
    "A03391": "a few long gaps and a burst of noise break runs of even gaps. We see no clear P "
    "wave there either.",
}


def _listed(parts: list[str], separator: str = ",") -> str:
    if len(parts) == 1:
        return parts[0]
    return f"{separator} ".join([*parts[:-1], f"and {parts[-1]}"])


def sample_entropy_order(normal: float, af: float) -> str:
    """Whether sample entropy puts the two example segments in the right order."""
    if normal > af:
        return "Here the normal segment scores higher than the AF, which is the wrong way round."
    if normal == af:
        return "Here the normal segment and the AF get the same score."
    return "Here the AF scores higher than the normal segment, but that cannot be relied on."


def feature_counts(f1: pd.DataFrame) -> str:
    """`f1` holds estimates, a row for each number of features and a column for each classifier."""
    gaining = sum(change.low > 0 for change in f1.loc[61] - f1.loc[12])
    return (
        f"With one feature, the forest's F1 is {f1.loc[1, 'Forest'].value:.3f}. From twelve "
        f"features to 61, {('none', 'one', 'two', 'all')[gaining]} of the three classifiers "
        f"clearly {'gain' if gaining > 1 else 'gains'}."
    )


def training_databases(names: Iterable[str]) -> str:
    """Introduces each database that has signals."""
    return _listed([_DATABASES[name] for name in names if name in _DATABASES], ";")


def harm(gains: pd.DataFrame) -> str:
    """Whether the ninety do harm. `gains` is the F1 gained without them, by training set."""
    helped = gains.map(lambda gain: gain.low > 0).sum()
    if not helped.any():
        return "In this run the ninety do no clear harm to any classifier."
    largest = gains.astype(float).max(axis=None)
    sets = "training set" if len(gains) == 1 else "training sets"
    return (
        f"So the ninety can do harm. Dropping them clearly helps the SVM with {helped['SVM']} of "
        f"{len(gains)} {sets}, logistic regression with {helped['Logistic']}, and the forest with "
        f"{helped['Forest'] or 'none'}. Our largest gain is {largest:.2f}, and the paper's is 0.32."
    )


def outcomes(found: Iterable[str]) -> str:
    """How many claims had each outcome, such as "2 hold, and 1 fails"."""
    counts = Counter(found)
    return _listed(
        [
            f"{counts[key]} {verbs[counts[key] > 1]}"
            for key, verbs in _OUTCOMES.items()
            if counts[key]
        ]
    )


def two_changes(boosting: ev.Estimate, neighbours: ev.Estimate) -> str:
    """Which of the changes for long recordings helped, given the paired gain from each."""
    return {
        (False, False): "neither of our two changes clearly helped",
        (True, False): "only the first of our two changes clearly helped",
        (False, True): "only the second of our two changes clearly helped",
        (True, True): "both of our changes clearly helped",
    }[boosting.low > 0, neighbours.low > 0]


def strips(records: list[str], is_as_recorded: bool) -> str:
    """Our reading of those of the three strips drawn that we have looked at.

    Parameters
    ----------
    records : list of str
        The records drawn, from the top down.
    is_as_recorded : bool
        False if the run simulates them, adds noise or draws other seconds of them.

    Returns
    -------
    str
        A few sentences.
    """
    readings = [
        f"In the {place} strip, {_STRIPS[record]}"
        for place, record in zip(("top", "middle", "bottom"), records, strict=True)
        if is_as_recorded and record in _STRIPS
    ]
    return " ".join(readings) or "The book reads its own strips, and this run has drawn others."


def counts_in_short_segments(
    training: pd.DataFrame, test: pd.DataFrame, scores: Mapping[int, pd.DataFrame]
) -> str:
    """A note, if the forest does far worse with twelve features than with nine."""
    twelve, nine = (call_rates(test, scores[size]["Forest"])["f1"].value for size in (12, 9))
    usual, short = (table.loc[table["af"], "f043_irrev"].median() for table in (training, test))
    if nine - twelve < 0.1 or short >= usual:
        return ""
    return (
        "The forest does far worse with twelve features than with nine. The twelve include IrrEv, "
        f"a count that shrinks with the segment. In AF its median is {usual:.0f} in training, and "
        f"only {short:.0f} in these short records."
    )


def coincidences(test: pd.DataFrame, scores: pd.DataFrame) -> str:
    """A note on each pair of models whose rates are the same, though their calls are not."""
    called = scores.loc[test.index] > 0.5
    by_label = called.groupby(test["af"]).sum()
    notes = []
    for first, second in itertools.combinations(called, 2):
        differing = (called[first] != called[second]).sum()
        if differing and by_label[first].equals(by_label[second]):
            notes.append(
                f'The rows "{first}" and "{second}" match by coincidence. The two disagree on '
                f"{differing} ECGs, but have the same numbers of misses and of false alarms."
            )
    return " ".join(notes)
